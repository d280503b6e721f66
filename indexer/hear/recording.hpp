// A recording in a file: what is heard in it, and that as a piece to index or transcribe.
#pragma once

#include <filesystem>
#include <span>

#include "corpora/read.hpp"
#include "indexer/hear/hear.hpp"

namespace musicblast::indexer {

struct HeardFile : Heard {
  std::string title;
  std::string artist;
  Warnings warnings;
};

/// Streams the file to hear(). Throws InputError if it cannot be decoded, or is longer than `longest_s`.
[[nodiscard]] HeardFile hear_file(const std::filesystem::path& path, int polyphony, double longest_s);

/// Throws InputError if there are no notes in it.
[[nodiscard]] corpora::Piece heard_piece(Heard heard);

/// One piece, titled from the file's tags. `polyphony` is the most notes that sound at once, or 0 if that is not known.
/// The sound is streamed. Throws InputError if there are no notes in it.
[[nodiscard]] corpora::Reading hear_recording(const std::filesystem::path& path, int polyphony);

/// Whether hear_recording() heard one person who sings or hums alone. A whistle counts as an instrument.
[[nodiscard]] bool is_sung_line(const corpora::Piece& piece);

/// A percussion part with a stroke at each time.
[[nodiscard]] corpora::Piece tapped_piece(std::span<const double> onsets_s);

}  // namespace musicblast::indexer
