// Any input file as pieces: a score, MIDI, a recording, or a list of numbers.
#pragma once

#include <filesystem>

#include "corpora/lists/reader.hpp"

namespace musicblast::indexer {

struct LoadOptions {
  int polyphony = 0;  ///< at most so many notes sound at once in a recording; 0 has it estimated
  corpora::ListOptions list;
};

/// At least one piece, each with at least one note; a title is empty if the file gives none. Taps become a percussion
/// part. Throws InputError with the cause. Thread-safe.
[[nodiscard]] corpora::Reading load(const std::filesystem::path& path, const LoadOptions& options = {});

/// Throws InputError if a pitch track holds no note.
[[nodiscard]] corpora::Piece piece_of_list(corpora::NumberList list);

}  // namespace musicblast::indexer
