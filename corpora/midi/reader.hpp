// Standard MIDI files, read as players read them: what is damaged is skipped with a warning, and the notes are kept.
#pragma once

#include <string_view>

#include "corpora/read.hpp"

namespace musicblast::corpora {

[[nodiscard]] Evidence recognise_midi(const Head& head);

/// One piece, or one for each track of a format 2 file. Each channel of each track is a part, unless several are
/// one instrument. Pitches are as they sound, with bend and tuning. The piece is
/// Timing::sequenced, or Timing::performed if the file counts in SMPTE frames.
[[nodiscard]] Reading read_midi(std::string_view bytes, Tally& tally);

}  // namespace musicblast::corpora
