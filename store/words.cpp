#include "store/words.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "corpora/text.hpp"
#include "store/fold.hpp"

namespace musicblast::store {
namespace {

/// "o keefe" of "o'keefe".
std::string broken_at_apostrophes(std::string_view plain) {
  return fmt::format("{}", fmt::join(corpora::split(plain, " #'"), " "));
}

/// "okeefe" of "o'keefe".
std::string closed_at_apostrophes(std::string_view plain) {
  return broken_at_apostrophes(corpora::replaced(plain, "'", ""));
}

}  // namespace

std::string words_of(std::string_view text) {
  const std::string plain = with_spaced_letters(folded(text));
  std::string words = broken_at_apostrophes(plain);
  for (const std::string_view word : corpora::split(plain, " #")) {
    const std::string closed = corpora::replaced(word, "'", "");
    if (!closed.empty() && closed != word) words.append(" ").append(closed);
    const std::string latin = romanised(closed);
    if (!latin.empty() && latin != closed) words.append(" ").append(latin);
  }
  return words;
}

bool Term::is_in(std::string_view words) const {
  return std::ranges::any_of(spellings, [&](const std::string& spelling) {
    return words.starts_with(spelling) || corpora::contains(words, anywhere ? spelling : " " + spelling);
  });
}

std::vector<Term> terms_of(std::string_view wish) {
  const std::string plainly_spaced = corpora::replaced(corpora::replaced(wish, "\u3000", " "), "\u00A0", " ");
  std::vector<std::string_view> typed = corpora::split(plainly_spaced, " \t\r\n=");
  if (typed.size() > 1 && corpora::lowercase(typed.front()) == "the") typed.erase(typed.begin());
  if (typed.size() > 1 && corpora::lowercase(typed.back()) == "the") typed.pop_back();
  std::vector<Term> terms;
  for (const std::string_view word : typed) {
    const std::string plain = with_spaced_letters(folded(word));
    const std::string broken = broken_at_apostrophes(plain);
    const std::string closed = closed_at_apostrophes(plain);
    if (broken.empty()) continue;
    terms.push_back({{broken}, word.starts_with('*')});
    if (closed != broken) terms.back().spellings.push_back(closed);
  }
  return terms;
}

}  // namespace musicblast::store
