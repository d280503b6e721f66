// Volpiano, the font in which the Cantus Database writes melodies: "1---d---fg--h---gf--d---4". A letter is a place on
// the staff, a digit a clef or a bar line, and hyphens part the neumes, syllables and words.
#pragma once

#include <string_view>

#include "corpora/read.hpp"

namespace musicblast::corpora {

/// Whether `text` is one melody in Volpiano. Without a clef it must have signs that note names do not.
[[nodiscard]] bool is_volpiano(std::string_view text);

/// The same for text that is said to be Volpiano: whether it is not words instead.
[[nodiscard]] bool may_be_volpiano(std::string_view text);

/// Liquescent notes count as notes. A flat holds until a natural or a bar line. What is skipped is named in a warning
/// of `reading`, at `place`. Throws InputError past the limits.
[[nodiscard]] Piece read_volpiano_melody(std::string_view melody, Reading& reading, std::string_view place,
                                         Tally& tally);

[[nodiscard]] Evidence recognise_volpiano(const Head& head);

/// A piece for each line that is a melody.
[[nodiscard]] Reading read_volpiano(std::string_view text, Tally& tally);

}  // namespace musicblast::corpora
