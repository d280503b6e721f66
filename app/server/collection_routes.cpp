// Searching, browsing and adding to the collection.
#include <fmt/format.h>

#include <charconv>
#include <fstream>

#include "app/commands/search.hpp"
#include "app/input_options.hpp"
#include "app/json/database.hpp"
#include "app/json/notes.hpp"
#include "app/json/repeats.hpp"
#include "app/json/search.hpp"
#include "app/repeat_options.hpp"
#include "app/server/api.hpp"
#include "app/server/page.hpp"
#include "corpora/audio/container.hpp"
#include "indexer/index.hpp"
#include "query/excerpt.hpp"
#include "store/codec.hpp"

namespace musicblast::app::server {
namespace {

namespace fs = std::filesystem;

struct Stored {
  store::PieceSummary summary;
  store::Record record;
};

Stored stored(const Site& site, const std::string& text) {
  store::PieceId id = 0;
  const bool number = std::from_chars(text.data(), text.data() + text.size(), id).ptr == text.data() + text.size();
  store::Database database(site.database);
  const store::Transaction snapshot(database.connection(), store::Transaction::reading);
  const std::optional<store::PieceSummary> summary = database.summary(id);
  if (!number || !summary) throw Refusal(404, "there is no piece " + text);
  return {*summary, database.record(id)};
}

std::size_t line_of(const Call& call) { return call.has("line") ? call.integer("line", 0, UINT16_MAX) : 0; }

Reply info(Request& request) {
  store::Database database(request.site.database);
  Json json = info_json(database);
  json.update({{"version", MUSICBLAST_VERSION},
               {"read_only", request.site.read_only},
               {"temporary", request.site.temporary},
               {"engraving", page_file("/verovio-module.mjs").has_value()}});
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

Reply list(Request& request) {
  store::Filter filter = filter_of(request.call);
  if (request.call.has("words")) filter.words = request.call.text("words");
  const auto offset = static_cast<std::size_t>(request.call.integer("offset", 0, 1'000'000'000));
  const auto limit = static_cast<std::size_t>(request.call.integer("limit", 1, 1000));
  store::Database database(request.site.database);
  const store::Transaction snapshot(database.connection(), store::Transaction::reading);
  const std::vector<store::PieceId> ids = database.find(filter);
  Json json = {{"total", ids.size()}, {"pieces", Json::array()}};
  for (std::size_t k = offset; k < std::min(ids.size(), offset + limit); ++k)
    json["pieces"].push_back(to_json(database.summary(ids[k]).value()));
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
  const auto hash = static_cast<std::uint64_t>(store::checksum(corpora::read_file(upload.path)));
  const fs::path folder = fs::path(request.site.database.string() + ".uploads") / fmt::format("{:016x}", hash);
  const fs::path kept = folder / upload.name;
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
  return json_reply({{"source", store::source_name(kept)},
                     {"pieces", report.pieces},
                     {"notes", report.notes},
                     {"unchanged", report.outcome == indexer::FileOutcome::unchanged},
                     {"warnings", report.warnings}});
}

/// The source of a piece that was heard in a recording, if it is still there and still audio.
std::optional<fs::path> recording_of(const Stored& piece) {
  std::error_code ignored;
  const bool there = piece.record.piece.recording && fs::is_regular_file(piece.summary.source, ignored);
  if (there && corpora::detect_format(piece.summary.source).content == corpora::Content::audio)
    return piece.summary.source;
  return std::nullopt;
}

Reply show(Request& request) {
  const Stored piece = stored(request.site, request.id);
  Json json = to_json(piece.summary);
  json.update(notes_json(piece.record.piece, piece.summary.source));
  json["audio"] = recording_of(piece).has_value();
  return json_reply(json);
}

Reply audio(Request& request) {
  const std::optional<fs::path> file = recording_of(stored(request.site, request.id));
  if (!file) throw Refusal(404, "this piece has no recording, or its file has moved");
  std::string start(16, 0);
  std::ifstream(*file, std::ios::binary).read(start.data(), std::ssize(start));
  return {.type = std::string(corpora::media_type_of_sound(start)), .file = *file};
}

Reply score(Request& request) {
  const Call& call = request.call;
  query::ExcerptOptions options;
  if (call.has("line")) options.line = line_of(call);
  if (call.has("from")) options.from_s = call.number("from", 0, options.to_s);
  if (call.has("to")) options.to_s = call.number("to", options.from_s, options.to_s);
  return musicxml_reply(query::excerpt(stored(request.site, request.id).record, options));
}

Reply segments(Request& request) {
  const auto [summary, record] = stored(request.site, request.id);
  const corpora::Piece& piece = record.piece;
  return json_reply(segments_json(piece, summary.source, query::phrases_of(piece),
                                  query::sections_of(piece, query::find_repeats(piece))));
}

Reply repeats(Request& request) {
  const auto [summary, record] = stored(request.site, request.id);
  const query::RepeatOptions options = repeat_options(request.call);
  const query::Repeats found = query::find_repeats(record.piece, options);
  const auto sections = options.find == query::RepeatKind::themes ? query::sections_of(record.piece, found)
                                                                  : std::vector<query::Passage>();
  return json_reply(repeats_json(record.piece, summary.source, found, sections));
}

}  // namespace

std::vector<Route> collection_routes() {
  const Option line = {"line", "N", "Which of the piece's lines, from 0"};
  const std::vector<Option> searching = options_from(
      "search", {"notes",       "abc",     "parsons",     "taps",           "as",         "top",        "evalue",
                 "from-start",  "contour", "exact-pitch", "ignore-repeats", "all-places", "iterations", "alignments",
                 "sensitivity", "db-size", "title",       "composer",       "metre",      "folder"},
      {{"piece", "ID", "Search with a piece of the collection"}, line});
  const std::vector<Option> listing = options_from("info", {"title", "composer", "metre", "folder"},
                                                   {{"words", "WORDS", "In the title or the composer"},
                                                    {"offset", "N", "Skip so many", "0"},
                                                    {"limit", "N", "At most so many", "50"}});
  return {
      {"GET", "/info", "The database's sizes, and what the server allows", {}, {}, "Info", info},
      {"GET", "/search", "Search with text, or with a piece", searching, {}, "Search", search},
      {"POST", "/search", "Search with a file", searching, {"file"}, "Search", search},
      {"GET", "/pieces", "List pieces", listing, {}, "Pieces", list},
      {"POST", "/pieces", "Index a file", {polyphony_option()}, {"file"}, "Indexed", add, true},
      {"GET", "/pieces/{id}", "A piece and its notes", {}, {}, "Notes", show},
      {"GET", "/pieces/{id}/audio", "The recording in which a piece was heard", {}, {}, "audio/*", audio},
      {"GET",
       "/pieces/{id}/score",
       "A piece, or some bars of it, as MusicXML; note N has the id nN",
       {line,
        {"from", "SECONDS", "Start with the bar at this time"},
        {"to", "SECONDS", "End with the bar at this time"}},
       {},
       "application/vnd.recordare.musicxml+xml",
       score},
      {"GET", "/pieces/{id}/segments", "A piece's phrases and sections", {}, {}, "Segments", segments},
      {"GET",
       "/pieces/{id}/repeats",
       "What repeats in a piece",
       options_from("repeats", {"find", "similarity", "top"}),
       {},
       "Repeats",
       repeats},
  };
}

}  // namespace musicblast::app::server
