// The pattern libraries.
#include <algorithm>

#include "app/commands/search.hpp"
#include "app/json/notes.hpp"
#include "app/json/transcription.hpp"
#include "app/server/api.hpp"
#include "corpora/musicxml/writer.hpp"
#include "corpora/patterns/text.hpp"
#include "indexer/patterns/stored.hpp"

namespace musicblast::app::server {
namespace {

using corpora::Pattern;
using store::Database;

corpora::Library library_of(const Request& request) {
  Database database(request.site.database);
  std::optional<corpora::Library> library = store::load_library(database, request.call.text("library"));
  if (!library) throw Refusal(404, "there is no library '" + request.call.text("library") + "'; learn one first");
  return std::move(*library);
}

Pattern pattern_of(const Request& request) {
  for (Pattern& pattern : library_of(request)) {
    if (corpora::id_text(pattern.id) == request.id) return std::move(pattern);
  }
  throw Refusal(404, "there is no pattern " + request.id);
}

/// A passage is a whole piece, of which the opening is enough to know it by.
Json with_music(Pattern pattern) {
  constexpr std::size_t most_bars = 4;
  const std::size_t bars = pattern.bars.size();
  pattern.bars.resize(std::min(bars, most_bars));
  Json json = to_json(pattern);
  json["bars"] = bars;
  corpora::Piece piece =
      indexer::transcribe(corpora::piece_of(pattern.bars),
                          {.key = pattern.kind == Pattern::Kind::rhythm ? std::optional(corpora::Key()) : std::nullopt})
          .piece;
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
  const auto fits = [&](std::string_view option, std::string_view value) {
    return !call.has(option) || call.text(option) == value;
  };
  const long first = call.integer("offset", 0, 1'000'000'000);
  const long end = first + call.integer("limit", 1, 200);
  long total = 0;
  Json patterns = Json::array();
  for (const Pattern& pattern : library_of(request)) {
    if (!fits("kind", kind_name(pattern.kind)) || !fits("status", status_name(pattern.status)) ||
        !fits("metre", pattern.bars[0].metre.text()))
      continue;
    if (total >= first && total < end) patterns.push_back(with_music(pattern));
    ++total;
  }
  return json_reply({{"total", total}, {"patterns", patterns}});
}

Reply learn(Request& request) {
  const std::lock_guard lock(request.site.writing);
  Database database(request.site.database, Database::Access::write);
  const indexer::Learnt learnt =
      indexer::learn_library(database, request.call.text("library"), filter_of(request.call));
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
  Database database(request.site.database, Database::Access::write);
  store::decide_patterns(database, request.call.text("library"), {pattern_of(request).id}, Status);
  return json_reply(with_music(pattern_of(request)));
}

Reply export_library(Request& request) {
  const corpora::Library library = library_of(request);
  if (request.call.text("as") == "guido") return {"text/plain; charset=utf-8", library_guido(library), "library.gmn"};
  return {"text/plain; charset=utf-8", library_text(library), "library.patterns"};
}

}  // namespace

std::vector<Route> pattern_routes() {
  const std::vector<Option> library = options_from("patterns", {"library"});
  const std::vector<Option> listing =
      options_from("patterns", {"library", "kind", "status", "metre"},
                   {{"offset", "N", "Skip so many", "0"}, {"limit", "N", "At most so many", "24"}});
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
