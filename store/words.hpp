// The words by which a piece is found, and the terms of a filter that look for them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace musicblast::store {

/// The folded words of `text`, and after them their other spellings, with one space between any two.
/// "O'Keefe's Калинка" gives "o keefe s калинка okeefes kalinka".
[[nodiscard]] std::string words_of(std::string_view text);

/// One word of a filter as it was typed.
struct Term {
  /// Any of them will do. Each is a run of words, of which the last may go on.
  std::vector<std::string> spellings;
  bool anywhere = false;  ///< it was typed after a "*", and need not start where a word does

  /// `words` are those of words_of().
  [[nodiscard]] bool is_in(std::string_view words) const;
};

/// Leaves out a "The" before or after other words, and whatever holds no letter or digit.
[[nodiscard]] std::vector<Term> terms_of(std::string_view wish);

}  // namespace musicblast::store
