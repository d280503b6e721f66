#include "blast/parallel.hpp"

#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/parallel_pipeline.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>

namespace musicblast::blast {

void parallel_chunks(std::size_t count, std::size_t chunk, const std::function<void(std::size_t, std::size_t)>& work) {
  if (count == 0) return;
  if (count <= chunk) return work(0, count);
  tbb::this_task_arena::isolate([&] {
    tbb::parallel_for(std::size_t{0}, count, chunk,
                      [&](std::size_t begin) { work(begin, std::min(begin + chunk, count)); });
  });
}

void parallel_in_order(std::size_t count, const std::function<std::function<void()>(std::size_t)>& make,
                       std::size_t waiting_per_thread, const std::function<bool()>& stop_wanted) {
  using Result = std::function<void()>;
  if (count == 1) return make(0)();
  std::size_t next = 0;
  const auto source = [&](tbb::flow_control& flow) {
    if (next == count || (stop_wanted && stop_wanted())) flow.stop();
    return next < count ? next++ : next;
  };
  tbb::parallel_pipeline(
      waiting_per_thread * tbb::this_task_arena::max_concurrency(),
      tbb::make_filter<void, std::size_t>(tbb::filter_mode::serial_in_order, source) &
          tbb::make_filter<std::size_t, Result>(tbb::filter_mode::parallel, make) &
          tbb::make_filter<Result, void>(tbb::filter_mode::serial_in_order, [](const Result& result) { result(); }));
}

}  // namespace musicblast::blast
