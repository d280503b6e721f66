// Any input file as pieces: a score, MIDI, a recording, a pitch track or a list of onsets.
#pragma once

#include <filesystem>

#include "corpora/read.hpp"

namespace musicblast::indexer {

struct LoadOptions {
  int polyphony = 0;  ///< at most so many notes sound at once in a recording; 0 has it estimated
};

/// At least one piece, each with at least one note; a title is empty if the file gives none. Taps become a percussion
/// part. Throws InputError with the cause. Thread-safe.
[[nodiscard]] corpora::Reading load(const std::filesystem::path& path, const LoadOptions& options = {});

}  // namespace musicblast::indexer
