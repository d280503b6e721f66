// Database::find() and Database::matching(): which pieces pass a filter.
#include <fmt/format.h>

#include <algorithm>

#include "corpora/fields.hpp"
#include "corpora/text.hpp"
#include "store/database.hpp"
#include "store/schema.hpp"

namespace musicblast::store {
namespace {

/// Adds an FTS5 query for all of `text`'s words as prefixes, in `columns` or else in any. They are quoted, so that
/// nothing in them is an operator.
void add_terms(std::string& match, std::string_view columns, std::string_view text) {
  std::vector<std::string_view> words = corpora::split(text, " \t\r\n=");
  if (words.size() > 1 && corpora::lowercase(words.front()) == "the") words.erase(words.begin());
  if (words.size() > 1 && corpora::lowercase(words.back()) == "the") words.pop_back();
  for (const std::string_view word : words) {
    std::string quoted;
    for (const char c : word) quoted += c == '"' || c == 0 ? ' ' : c;
    match += fmt::format("{}{}\"{}\"*", match.empty() ? "" : " ",
                         columns.empty() ? "" : fmt::format("{{{}}} : ", columns), quoted);
  }
}

/// A pattern for GLOB: "D" is any mode on D, "dorian" that mode on any tonic, and "Ddor" both.
std::string key_pattern(std::string_view text) {
  text = corpora::trimmed(text.substr(text.starts_with('=') ? 1 : 0));
  if (text.empty()) return "*";
  if (const std::string on_c = corpora::key_with_mode("C " + std::string(text));
      text.size() > 2 && on_c.starts_with("C "))
    return "*" + on_c.substr(1);
  const std::string key = corpora::key_with_mode(text);
  if (key.empty())
    throw UsageError(fmt::format("'{}' is no key; write such as D, Bb, 'F# minor', Ador or dorian", text));
  // Without a mode, the letter's case would decide between major and minor.
  const std::string lower = corpora::key_with_mode(corpora::lowercase(text));
  const std::string upper = corpora::key_with_mode(corpora::to_upper(text[0]) + std::string(text.substr(1)));
  return lower == upper ? key : key.substr(0, key.find(' ')) + " *";
}

/// Whether a wish that starts with "=" equals one of the values. Any other wish is left to the index of words.
bool has_whole(std::string_view values, std::string_view wish) {
  if (!wish.starts_with('=')) return true;
  const std::string wanted = comparable(wish);
  return std::ranges::any_of(corpora::split(values, "\n"),
                             [&](std::string_view value) { return comparable(value) == wanted; });
}

std::string match_of(const Filter& filter) {
  std::string match;
  add_terms(match, "title", filter.title);
  add_terms(match, "composer", filter.composer);
  add_terms(match, "title composer", filter.words);
  add_terms(match, "type", filter.type);
  add_terms(match, "origin", filter.origin);
  add_terms(match, "book", filter.book);
  add_terms(match, "", filter.text);
  return match;
}

/// The index of words of format 1 has no columns for these fields, and its pieces have none.
bool asks_in_vain(Connection& connection, const Filter& filter) {
  return !(filter.type + filter.origin + filter.book).empty() && format_of(connection) < 2;
}

bool is_whole_match(const Filter& filter, const PieceSummary& piece) {
  return has_whole(piece.card.titles, filter.title) && has_whole(piece.composer, filter.composer) &&
         has_whole(piece.card.type, filter.type) && has_whole(piece.card.origin, filter.origin) &&
         has_whole(piece.card.book, filter.book);
}

}  // namespace

std::vector<PieceId> Database::find(const Filter& filter) {
  constexpr const char* plain = R"(
      SELECT pieces.id FROM files JOIN pieces ON file = files.id
      WHERE path >= ?1 AND path < ?2 AND (?3 = '' OR ?3 = metre)
        AND (?4 = '*' OR (SELECT key FROM cards WHERE piece = pieces.id) GLOB ?4) ORDER BY path, pieces.id)";
  constexpr const char* by_words = R"(
      SELECT pieces.id FROM words JOIN pieces ON pieces.id = words.rowid JOIN files ON file = files.id
      WHERE path >= ?1 AND path < ?2 AND (?3 = '' OR ?3 = metre)
        AND (?4 = '*' OR (SELECT key FROM cards WHERE piece = pieces.id) GLOB ?4) AND words MATCH ?5
      ORDER BY path, pieces.id)";
  if (asks_in_vain(*connection_, filter)) return {};
  const std::string match = match_of(filter);
  const std::string key = key_pattern(filter.key);
  const auto [least, bound] = names_below(filter.folder.empty() ? "/" : filter.folder);
  Rows rows = connection_->query(match.empty() ? plain : by_words, Blob{least}, Blob{bound}, filter.metre, key);
  if (!match.empty()) rows.bind(5, match);
  std::vector<PieceId> found;
  while (rows.next()) found.push_back(rows.integer(0));
  if (corpora::contains(filter.title + filter.composer + filter.type + filter.origin + filter.book, '='))
    std::erase_if(found, [&](PieceId id) { return !is_whole_match(filter, summary(id).value()); });
  return found;
}

std::vector<PieceId> Database::matching(const Filter& filter) {
  const Filter only_words{.words = filter.words, .text = filter.text};
  const std::string match = match_of(filter);
  if (filter != only_words || match.empty()) return find(filter);
  std::vector<PieceId> found;
  for (Rows rows = connection_->query("SELECT rowid FROM words WHERE words MATCH ?", match); rows.next();)
    found.push_back(rows.integer(0));
  return found;
}

}  // namespace musicblast::store
