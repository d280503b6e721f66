// The songs of UltraStar and other singing games: lines such as "#TITLE:..." and then one for each syllable, with its
// start, length and pitch.
#pragma once

#include <string_view>

#include "corpora/read.hpp"

namespace musicblast::corpora {

[[nodiscard]] Evidence recognise_ultrastar(const Head& head);

/// One piece with a part for each singer, and the words. The game's beats are no metre, so the piece has only seconds,
/// which are those of its recording. Spoken syllables give words but no notes.
[[nodiscard]] Reading read_ultrastar(std::string_view bytes, Tally& tally);

}  // namespace musicblast::corpora
