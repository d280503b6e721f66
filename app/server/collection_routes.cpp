// Searching, browsing and adding to the collection.
#include <fmt/format.h>

#include "app/commands/search.hpp"
#include "app/input_options.hpp"
#include "app/json/database.hpp"
#include "app/json/search.hpp"
#include "app/server/page.hpp"
#include "app/server/stored.hpp"
#include "corpora/musicxml/writer.hpp"
#include "indexer/index.hpp"
#include "store/catalogue.hpp"
#include "store/uploads.hpp"
#include "store/writer.hpp"

namespace musicblast::app::server {
namespace {

namespace fs = std::filesystem;

Reply info(Request& request) {
  store::Database database(request.site.database);
  Json json = info_json(database);
  json.update({{"version", MUSICBLAST_VERSION},
               {"read_only", request.site.read_only},
               {"temporary", request.site.temporary},
               {"engraving", page_file("/verovio-module.mjs").has_value()}});
  for (const corpora::Format& format : corpora::formats()) {
    if (format.write != nullptr)
      json["formats"].push_back({{"name", format.name}, {"extension", format.extension().substr(1)}});
  }
  return json_reply(json);
}

Reply search(Request& request) {
  const Call& call = request.call;
  const query::QuestionOptions hearing = question_options(call);
  const std::vector<TypedQuery> typed = typed_queries(call);
  if (typed.size() + request.uploads.size() + (call.has("piece") ? 1 : 0) != 1) {
    throw UsageError("give one query: a file, or one of notes, abc, parsons, taps and piece");
  }
  const query::SearchOptions options = search_options(call);
  if (options.settings.top > 1000) throw UsageError("the server gives at most 1000 hits");
  std::string name;
  query::Question question;
  if (!typed.empty()) {
    name = typed[0].text;
    question = query::question_from_text(typed[0].kind, name, hearing);
  } else if (call.has("piece")) {
    const auto [summary, record] = stored(request.site, call.text("piece"));
    if (line_of(call) >= record.lines.size()) throw UsageError("the piece has no such line");
    name = summary.title;
    question = query::question_from_line(record.piece, record.lines[line_of(call)], hearing);
  } else {
    name = request.upload().name;
    question = query::question_from_file(request.upload().path, hearing);
  }
  const query::Answer answer = request.site.searcher.search(question, options);
  Json json = to_json(name, question, answer, call.has("alignments") && call.text("alignments") != "0");
  for (std::size_t k = 0; k < answer.hits.size(); ++k) json["hits"][k]["id"] = answer.hits[k].piece.id;
  json["warnings"] = question.warnings;
  return json_reply(json);
}

Reply timeline(Request& request) {
  const Upload& upload = request.upload();
  const query::Timeline found = query::find_timeline(request.site.searcher, upload.path, question_options(request.call),
                                                     timeline_options(request.call));
  Json json = to_json(upload.name, found);
  for (std::size_t k = 0; k < found.segments.size(); ++k) json["segments"][k]["id"] = found.segments[k].piece.id;
  json["labels"] = query::audacity_labels(found);
  json["warnings"] = found.warnings;
  return json_reply(json);
}

Reply read_typed(Request& request) {
  const query::Question question = query::question_from_text(query::Typed::notes, request.call.text("notes"));
  Json json = {
      {"read_as", question.read_as}, {"any_octave", question.query.any_octave}, {"timed", question.query.timed}};
  for (const blast::Event& event : question.query.events)
    json["pitches"].push_back(event.any_pitch ? Json() : Json(event.pitch));
  if (!question.understood.notes.empty()) {
    corpora::Piece piece = question.understood;
    for (std::size_t k = 0; k < piece.notes.size(); ++k) piece.notes[k].id = fmt::format("n{}", k);
    json["musicxml"] = corpora::write_musicxml(piece);
  }
  return json_reply(json);
}

Reply list_pieces(Request& request) {
  const Call& call = request.call;
  store::Browsing browsing{filter_of(call), call.text("sort"), call.has("descending")};
  if (call.has("words")) browsing.filter.words = call.text("words");
  browsing.offset = call.integer("offset", 0, 1'000'000'000);
  browsing.limit = call.integer("limit", 1, 1000);
  browsing.most_values = call.integer("facets", 0, 1000);
  store::Database database(request.site.database);
  const store::Transaction snapshot(database.connection(), store::Transaction::reading);
  const auto catalogue = request.site.catalogue.get(database.edition(), [&] { return store::Catalogue(database); });
  const store::CataloguePage page = catalogue->page(database, browsing);
  Json json = {{"total", page.total}, {"pieces", Json::array()}, {"facets", Json::array()}};
  for (const store::PieceId id : page.pieces) json["pieces"].push_back(to_json(database.summary(id).value()));
  for (std::size_t facet = 0; facet < page.facets.size(); ++facet) {
    for (const auto& [value, pieces] : page.facets[facet])
      json["facets"].push_back({{"field", store::facet_names[facet]}, {"value", value}, {"pieces", pieces}});
  }
  return json_reply(json);
}

/// Throws if the file is refused.
indexer::FileReport index_upload(const Request& request, const fs::path& file) {
  store::Database database(request.site.database, store::Database::Access::write);
  indexer::FileReport report;
  indexer::index_paths(database, std::array{file},
                       {.load = load_options(request.call), .on_file = [&](const auto& done) { report = done; }});
  if (report.outcome == indexer::FileOutcome::failed) throw InputError(report.cause);
  return report;
}

/// The file is kept beside the database, so that it can be played, and indexed again by a later version.
Reply add(Request& request) {
  const Upload& upload = request.upload();
  const fs::path kept = store::upload_path(request.site.database, upload.name, corpora::read_file(upload.path));
  const fs::path folder = kept.parent_path();
  const std::lock_guard lock(request.site.writing);
  const bool known = fs::exists(kept);
  indexer::FileReport report;
  try {
    fs::create_directories(folder);
    if (!known || fs::file_size(kept) != fs::file_size(upload.path))
      fs::copy_file(upload.path, kept, fs::copy_options::overwrite_existing);
    report = index_upload(request, kept);
  } catch (const std::exception&) {
    std::error_code not_empty;
    if (!known) fs::remove(kept, not_empty);
    fs::remove(folder, not_empty);
    fs::remove(folder.parent_path(), not_empty);
    throw;
  }
  return json_reply({{"source", kept.string()},
                     {"pieces", report.pieces},
                     {"notes", report.notes},
                     {"unchanged", report.outcome == indexer::FileOutcome::unchanged},
                     {"warnings", report.warnings}});
}

/// A file that was added through the server goes with its last piece. No other file is ever touched.
Reply remove_piece(Request& request) {
  const std::lock_guard lock(request.site.writing);
  store::Database database(request.site.database, store::Database::Access::write);
  store::Writer writer(database);
  const store::PieceSummary piece = summary_of(database, request.id);
  writer.remove_piece(piece.id);
  writer.finish();
  if (store::is_own_upload(database.path(), piece.source) && !database.stamp_of(piece.source)) {
    std::error_code not_empty;
    fs::remove(piece.source, not_empty);
    fs::remove(fs::path(piece.source).parent_path(), not_empty);
  }
  return json_reply({{"removed", 1}, {"pieces", database.totals().pieces}});
}

}  // namespace

std::vector<Route> collection_routes() {
  const std::vector<Option> searching = with_filter_options(options_from(
      "search",
      {"notes", "abc", "parsons", "taps", "as", "top", "evalue", "from-start", "contour", "exact-pitch",
       "ignore-repeats", "all-places", "iterations", "alignments", "sensitivity", "db-size", "looks", "polyphony"},
      {{"piece", "ID", "Search with a piece of the collection"}, line_option()}));
  const std::vector<Option> naming = with_filter_options(options_from(
      "search", {"as", "polyphony", "top", "evalue", "iterations", "sensitivity", "contour", "exact-pitch"}));
  const std::vector<Option> listing =
      with_filter_options({{"words", "WORDS", "In the title or the composer"},
                           {"sort", fmt::format("{}", fmt::join(store::order_names, "|")), "The order", "source"},
                           {"descending", "", "Reverse the order"},
                           {"facets", "N", "Count the pieces with each field's N commonest values", "0"},
                           {"offset", "N", "Skip so many", "0"},
                           {"limit", "N", "At most so many", "50"}});
  return {
      {"GET", "/info", "The database's sizes, and what the server allows", {}, {}, "Info", info},
      {"GET", "/search", "Search with text, or with a piece", searching, {}, "Search", search},
      {"POST", "/search", "Search with a file", searching, {"file"}, "Search", search},
      {"POST", "/timeline", "Name what is played when in a long recording", naming, {"file"}, "Timeline", timeline},
      {"GET", "/typed", "How typed text is understood", options_from("search", {"notes"}), {}, "Typed", read_typed},
      {"GET", "/pieces", "List pieces", listing, {}, "Pieces", list_pieces},
      {"POST", "/pieces", "Index a file", {polyphony_option()}, {"file"}, "Indexed", add, true},
      {"POST", "/pieces/{id}/remove", "Take a piece out of the collection", {}, {}, "Removed", remove_piece, true},
  };
}

}  // namespace musicblast::app::server
