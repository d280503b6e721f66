// Humdrum files with **kern spines.
#pragma once

#include <string_view>

#include "corpora/read.hpp"

namespace musicblast::corpora {

[[nodiscard]] Evidence recognise_kern(const Head& head);

/// A piece for each set of spines in decoded text. Each **kern spine is a part, from the rightmost down, unless *part
/// joins several; its sub-spines are voices. An expansion list (*>[A,A,B]) decides the played order, or else the repeat
/// signs do. A "{" starts a phrase.
[[nodiscard]] Reading read_kern(std::string_view text, Tally& tally);

}  // namespace musicblast::corpora
