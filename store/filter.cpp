// Database::find() and Database::matching(): which pieces pass a filter.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "corpora/fields.hpp"
#include "corpora/text.hpp"
#include "store/fold.hpp"
#include "store/rows.hpp"
#include "store/schema.hpp"
#include "store/uploads.hpp"
#include "store/words.hpp"

namespace musicblast::store {
namespace {

constexpr std::string_view all_columns = "title composer type key origin book number link prose";

/// A term that must be found in one of some columns of the card.
struct Demand {
  std::string_view columns;
  Term term;
};

std::vector<Demand> demands_of(const Filter& filter) {
  std::vector<Demand> demands;
  const auto add = [&](std::string_view columns, std::string_view wish) {
    for (Term& term : terms_of(wish)) demands.push_back({columns, std::move(term)});
  };
  add("title", filter.title);
  add("composer", filter.composer);
  add("title composer", filter.words);
  add("type", filter.type);
  add("origin", filter.origin);
  add("book", filter.book);
  add(all_columns, filter.text);
  return demands;
}

/// A wish for nothing but punctuation is still a wish, which no piece meets.
bool wishes_for_words(const Filter& filter) {
  const std::string wishes =
      filter.title + filter.composer + filter.words + filter.type + filter.origin + filter.book + filter.text;
  return wishes.find_first_not_of(" \t\r\n=") != std::string::npos;
}

/// Folded words hold no quotation mark, so nothing in them can be an operator of FTS5.
std::vector<PieceId> look_up_words(Connection& sql, const std::vector<Demand>& demands) {
  std::vector<std::string> conditions;
  conditions.reserve(demands.size());
  for (const auto& [columns, term] : demands)
    conditions.push_back(fmt::format(R"({{{}}} : ("{}"*))", columns, fmt::join(term.spellings, R"("* OR ")")));
  std::vector<PieceId> found;
  Rows rows = sql.query("SELECT rowid FROM words WHERE words MATCH ? ORDER BY rowid",
                        fmt::format("{}", fmt::join(conditions, " AND ")));
  while (rows.next()) found.push_back(rows.integer(0));
  return found;
}

/// Gives the same as look_up_words() without the index, and also finds terms within words.
std::vector<PieceId> scan_cards(Connection& sql, const std::vector<Demand>& demands) {
  const std::vector<std::string_view> names = corpora::split(all_columns);
  std::vector<PieceId> found;
  Rows rows = sql.query("SELECT piece, title, composer, type, key, origin, book, number, link, prose, seal FROM cards");
  const auto is_met = [&](const Demand& demand) {
    for (int column = 0; column < std::ssize(names); ++column) {
      const std::string_view text = rows.bytes(1 + column);
      if (!text.empty() && corpora::is_among(names[column], demand.columns) && demand.term.is_in(words_of(text)))
        return true;
    }
    return false;
  };
  while (rows.next_verified()) {
    if (std::ranges::all_of(demands, is_met)) found.push_back(rows.integer(0));
  }
  return found;
}

/// By id.
std::vector<PieceId> pieces_with_words(Connection& sql, const Filter& filter) {
  const std::vector<Demand> demands = demands_of(filter);
  if (demands.empty()) return {};
  const bool within_words = std::ranges::any_of(demands, [](const Demand& demand) { return demand.term.anywhere; });
  if (within_words || format_of(sql) < first_format_with_folded_words) return scan_cards(sql, demands);
  return look_up_words(sql, demands);
}

/// "D *" for "D", which is any mode on D; "* dorian" for that mode on any tonic; and "D dorian" for "Ddor".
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

bool fits_key(std::string_view key, std::string_view pattern) {
  if (pattern.starts_with('*')) return key.ends_with(pattern.substr(1));
  if (pattern.ends_with('*')) return key.starts_with(pattern.substr(0, pattern.size() - 1));
  return key == pattern;
}

/// Whether a wish that starts with "=" equals one of the values. Any other wish is left to the index of words.
bool has_whole(std::string_view values, std::string_view wish) {
  if (!wish.starts_with('=')) return true;
  const std::string wanted = comparable(wish);
  return std::ranges::any_of(corpora::split(values, "\n"), [&](std::string_view value) {
    const std::string held = comparable(value);
    return held == wanted || romanised(held) == wanted;
  });
}

bool has_whole_values(const Filter& filter, const CardRow& row) {
  return has_whole(row.card.titles, filter.title) && has_whole(row.composer, filter.composer) &&
         has_whole(row.card.type, filter.type) && has_whole(row.card.origin, filter.origin) &&
         has_whole(row.card.book, filter.book);
}

/// Of all pieces, or only of `among`, in the order of their sources.
std::vector<PieceId> in_order(Connection& sql, const std::optional<std::vector<PieceId>>& among) {
  std::vector<PieceId> found;
  Rows rows = among ? sql.query(R"(SELECT pieces.id FROM json_each(?) CROSS JOIN pieces ON pieces.id = value
                                   CROSS JOIN files ON file = files.id ORDER BY files.path, pieces.id)",
                                fmt::format("[{}]", fmt::join(*among, ",")))
                    : sql.query("SELECT pieces.id FROM files JOIN pieces ON file = files.id ORDER BY path, pieces.id");
  while (rows.next()) found.push_back(rows.integer(0));
  return found;
}

/// By id.
std::vector<PieceId> pieces_below(Connection& sql, const std::string& folder) {
  const auto [least, bound] = names_below(folder);
  std::set<std::int64_t> files;
  for (Rows rows = sql.query("SELECT id FROM files WHERE path >= ? AND path < ?", Blob{least}, Blob{bound});
       rows.next();)
    files.insert(rows.integer(0));
  for (const IndexedFile& upload : uploads_in(sql)) {
    files.erase(upload.id);
    if (upload.source.starts_with(least)) files.insert(upload.id);
  }
  std::vector<PieceId> found;
  for (const std::int64_t file : files) {
    for (Rows rows = sql.query("SELECT id FROM pieces WHERE file = ?", file); rows.next();)
      found.push_back(rows.integer(0));
  }
  std::ranges::sort(found);
  return found;
}

/// What the indexes can tell, by id. Nothing if they leave all pieces.
std::optional<std::vector<PieceId>> candidates_for(Connection& sql, const Filter& filter) {
  std::optional<std::vector<PieceId>> found;
  if (wishes_for_words(filter)) found = pieces_with_words(sql, filter);
  if (filter.folder.empty()) return found;
  std::vector<PieceId> below = pieces_below(sql, filter.folder);
  if (found) std::erase_if(below, [&](PieceId id) { return !std::ranges::binary_search(*found, id); });
  return below;
}

}  // namespace

std::vector<PieceId> Database::find(const Filter& filter) {
  Connection& sql = *connection_;
  const std::string key = key_pattern(filter.key);
  const Transaction snapshot(sql, Transaction::reading);
  const std::optional<std::vector<PieceId>> candidates = candidates_for(sql, filter);
  std::vector<PieceId> found = in_order(sql, candidates);
  if (std::ssize(found) != (candidates ? std::ssize(*candidates) : totals().pieces)) sql.fail_damaged();

  if (!filter.metre.empty())
    std::erase_if(found, [&](PieceId id) { return verified(sql, read_heading(sql, id)).metre != filter.metre; });
  if (key != "*" ||
      corpora::contains(filter.title + filter.composer + filter.type + filter.origin + filter.book, '=')) {
    std::erase_if(found, [&](PieceId id) {
      const CardRow row = verified(sql, read_card(sql, id));
      return !fits_key(row.card.key, key) || !has_whole_values(filter, row);
    });
  }
  return found;
}

std::vector<PieceId> Database::matching(const Filter& filter) {
  const Filter only_words{.words = filter.words, .text = filter.text};
  return filter == only_words && wishes_for_words(filter) ? pieces_with_words(*connection_, filter) : find(filter);
}

}  // namespace musicblast::store
