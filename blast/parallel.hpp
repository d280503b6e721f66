// Loops over oneTBB's threads, without its headers.
#pragma once

#include <cstddef>
#include <functional>

namespace musicblast::blast {

/// Calls `work(begin, end)` for each run of `chunk` indices under `count`. The runs do not depend on the number of
/// threads. A thread that waits here takes up no other work, so the caller may hold a lock.
void parallel_chunks(std::size_t count, std::size_t chunk, const std::function<void(std::size_t, std::size_t)>& work);

/// Runs `make(index)` in parallel for each index under `count`, and what each returns in order, one at a time.
/// Only a few results wait at once.
void parallel_in_order(std::size_t count, const std::function<std::function<void()>(std::size_t)>& make,
                       std::size_t waiting_per_thread = 8, const std::function<bool()>& stop_wanted = {});

}  // namespace musicblast::blast
