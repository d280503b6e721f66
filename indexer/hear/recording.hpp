// The notes of a whole recording, for indexing and transcribing.
#pragma once

#include <filesystem>
#include <span>

#include "corpora/read.hpp"

namespace musicblast::indexer {

/// One piece, titled from the file's tags. `polyphony` is the most notes that sound at once, or 0 if that is not known.
/// The sound is streamed. Throws InputError if there are no notes in it.
[[nodiscard]] corpora::Reading hear_recording(const std::filesystem::path& path, int polyphony);

/// A percussion part with a stroke at each time.
[[nodiscard]] corpora::Piece tapped_piece(std::span<const double> onsets_s);

}  // namespace musicblast::indexer
