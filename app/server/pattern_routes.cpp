// The pattern libraries.
#include <algorithm>
#include <charconv>

#include "app/commands/patterns.hpp"
#include "app/commands/search.hpp"
#include "app/json/notes.hpp"
#include "app/json/transcription.hpp"
#include "app/repeat_options.hpp"
#include "app/server/api.hpp"
#include "corpora/musicxml/writer.hpp"
#include "corpora/patterns/text.hpp"
#include "indexer/patterns/stored.hpp"

namespace musicblast::app::server {
namespace {

using corpora::Pattern;
using store::Database;

Database database_with_library(const Request& request, Database::Access access = Database::Access::read) {
  Database database(request.site.database, access);
  const std::string& name = request.call.text("library");
  if (!store::has_library(database, name)) throw Refusal(404, "there is no library '" + name + "'; learn one first");
  return database;
}

Pattern pattern_of(const Request& request, Database& database) {
  corpora::PatternId id = -1;
  std::from_chars(request.id.data(), request.id.data() + request.id.size(), id, 16);
  std::optional<Pattern> pattern = store::load_pattern(database, request.call.text("library"), id);
  if (!pattern || corpora::id_text(id) != request.id) throw Refusal(404, "there is no pattern " + request.id);
  return std::move(*pattern);
}

/// A passage is a whole piece, of which the opening is enough to know it by.
Json with_music(Pattern pattern) {
  constexpr std::size_t most_bars = 4;
  const std::size_t bars = pattern.bars.size();
  pattern.bars.resize(std::min(bars, most_bars));
  Json json = to_json(pattern);
  json["bars"] = bars;
  corpora::Piece piece = indexer::transcribe(shown(pattern, most_bars)).piece;
  piece.tempi.clear();
  json["notes"] = notes_json(piece, "")["notes"];
  json["musicxml"] = corpora::write_musicxml(piece);
  return json;
}

Reply libraries(Request& request) {
  Database database(request.site.database);
  Json list = Json::array();
  for (const auto& [name, patterns, pending] : store::libraries_of(database))
    list.push_back({{"library", name}, {"patterns", patterns}, {"pending", pending}});
  return json_reply({{"libraries", list}});
}

Reply list_patterns(Request& request) {
  const Call& call = request.call;
  Database database = database_with_library(request);
  const std::vector<corpora::PatternId> ids =
      store::find_patterns(database, call.text("library"), pattern_filter_of(call));
  const long first = call.integer("offset", 0, 1'000'000'000);
  const long end = std::min(first + call.integer("limit", 1, 200), std::ssize(ids));
  Json patterns = Json::array();
  for (long k = first; k < end; ++k) {
    std::optional<Pattern> pattern = store::load_pattern(database, call.text("library"), ids[k]);
    if (pattern && call.has("no-followers")) pattern->successors.clear();
    if (pattern) patterns.push_back(with_music(std::move(*pattern)));
  }
  return json_reply({{"total", ids.size()}, {"patterns", patterns}});
}

/// Each with its piece's id, if the collection still holds it.
Reply occurrences(Request& request) {
  Database database = database_with_library(request);
  Json found = Json::array();
  for (const auto& [title, file, bar] : pattern_of(request, database).occurrences) {
    Json piece;
    for (const store::PieceId id : title.empty() ? std::vector<store::PieceId>() : database.find({.title = title})) {
      const std::optional<store::PieceSummary> summary = database.summary(id);
      if (summary && summary->source.ends_with(file) && (piece.is_null() || summary->title == title)) piece = id;
    }
    found.push_back({{"title", title}, {"file", file}, {"bar", bar}, {"piece", piece}});
  }
  return json_reply({{"occurrences", found}});
}

Reply add_pattern(Request& request) {
  const Call& call = request.call;
  if (!call.has("piece") || !call.has("repeat")) throw UsageError("give `piece` and `repeat`");
  const std::lock_guard lock(request.site.writing);
  Database database(request.site.database, Database::Access::write);
  const store::PieceId id = call.integer("piece", 0, 1'000'000'000'000);
  if (!database.summary(id)) throw Refusal(404, "there is no piece " + call.text("piece"));
  return json_reply(with_music(add_repeat(database, call.text("library"), database.record(id).piece,
                                          repeat_options(call), call.integer("repeat", 1, 1'000'000))));
}

Reply learn(Request& request) {
  const std::lock_guard lock(request.site.writing);
  Database database(request.site.database, Database::Access::write);
  const indexer::Learnt learnt =
      indexer::learn_library(database, request.call.text("library"), filter_of(request.call), {}, give_up_if_stopping);
  return json_reply({{"pieces", learnt.pieces},
                     {"rhythms", learnt.patterns[0]},
                     {"melodies", learnt.patterns[1]},
                     {"passages", learnt.patterns[2]},
                     {"pending", learnt.pending},
                     {"warnings", learnt.warnings}});
}

template <Pattern::Status Status>
Reply decide(Request& request) {
  const std::lock_guard lock(request.site.writing);
  Database database = database_with_library(request, Database::Access::write);
  store::decide_patterns(database, request.call.text("library"), {pattern_of(request, database).id}, Status);
  indexer::refresh_digests(database, request.call.text("library"));
  return json_reply(with_music(pattern_of(request, database)));
}

template <Pattern::Status Status>
Reply decide_all(Request& request) {
  const Call& call = request.call;
  if (!call.has("kind") && !call.has("status") && !call.has("metre") && !call.has("source"))
    throw UsageError("pick the patterns with `kind`, `status`, `metre` or `source`");
  const std::lock_guard lock(request.site.writing);
  Database database = database_with_library(request, Database::Access::write);
  const std::vector<corpora::PatternId> ids =
      store::find_patterns(database, call.text("library"), pattern_filter_of(call));
  store::decide_patterns(database, call.text("library"), ids, Status);
  indexer::refresh_digests(database, call.text("library"));
  return json_reply({{"patterns", ids.size()}});
}

Reply export_library(Request& request) {
  Database database = database_with_library(request);
  const corpora::Library library = indexer::library_named(database, request.call.text("library"));
  if (request.call.text("as") == "guido") return {"text/plain; charset=utf-8", library_guido(library), "library.gmn"};
  return {"text/plain; charset=utf-8", library_text(library), "library.patterns"};
}

}  // namespace

std::vector<Route> pattern_routes() {
  const std::vector<Option> library = options_from("patterns", {"library"});
  const std::vector<Option> listing =
      options_from("patterns", {"library", "kind", "status", "metre", "source"},
                   {{"offset", "N", "Skip so many", "0"},
                    {"limit", "N", "At most so many", "24"},
                    {"no-followers", "", "Leave out the followers, of which a common rhythm has thousands"}});
  const std::vector<Option> picking = options_from("patterns", {"library", "kind", "status", "metre", "source"});
  const std::vector<Option> adding = options_from("patterns", {"library", "repeat", "find", "similarity"},
                                                  {{"piece", "ID", "The piece that has the repeat"}});
  return {
      {"GET", "/libraries", "The database's pattern libraries", {}, {}, "Libraries", libraries},
      {"GET", "/patterns", "List patterns, each with its first four bars", listing, {}, "Patterns", list_patterns},
      {"GET",
       "/patterns/export",
       "A library as a file",
       options_from("patterns", {"library"}, {{"as", "text|guido", "The form", "text"}}),
       {},
       "text/plain",
       export_library},
      {"POST",
       "/patterns/learn",
       "Learn a library from the pieces",
       options_from("patterns",
                    {"library", "title", "composer", "type", "origin", "book", "text", "key", "metre", "folder"}),
       {},
       "Learnt",
       learn,
       true},
      {"GET", "/patterns/{id}/occurrences", "Where a pattern occurs", library, {}, "Occurrences", occurrences},
      {"POST", "/patterns/add", "Add one of a piece's repeats to a library", adding, {}, "Pattern", add_pattern, true},
      {"POST",
       "/patterns/accept",
       "Accept all that match",
       picking,
       {},
       "Decided",
       decide_all<Pattern::Status::accepted>,
       true},
      {"POST",
       "/patterns/reject",
       "Reject all that match",
       picking,
       {},
       "Decided",
       decide_all<Pattern::Status::rejected>,
       true},
      {"POST",
       "/patterns/{id}/accept",
       "Accept a pattern",
       library,
       {},
       "Pattern",
       decide<Pattern::Status::accepted>,
       true},
      {"POST",
       "/patterns/{id}/reject",
       "Reject a pattern",
       library,
       {},
       "Pattern",
       decide<Pattern::Status::rejected>,
       true},
  };
}

}  // namespace musicblast::app::server
