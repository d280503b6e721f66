// One stored piece: its notes, its score, its recording and its analysis.
#include <fstream>

#include "app/json/database.hpp"
#include "app/json/notes.hpp"
#include "app/json/repeats.hpp"
#include "app/repeat_options.hpp"
#include "app/server/stored.hpp"
#include "corpora/audio/container.hpp"
#include "corpora/page.hpp"
#include "query/excerpt.hpp"

namespace musicblast::app::server {
namespace {

/// The source of a piece that was heard in a recording, if it is still there and still audio.
std::optional<std::filesystem::path> recording_of(const Stored& piece) {
  std::error_code ignored;
  const bool there = piece.record.piece.recording && std::filesystem::is_regular_file(piece.summary.source, ignored);
  if (there && corpora::detect_format(piece.summary.source).content == corpora::Content::audio)
    return piece.summary.source;
  return std::nullopt;
}

Reply show_piece(Request& request) {
  const Stored piece = stored(request.site, request.id);
  Json json = to_json(piece.summary);
  json.update(notes_json(piece.record.piece, piece.summary.source));
  json["audio"] = recording_of(piece).has_value();
  json["printed"] = corpora::first_playings(piece.record.piece);
  return json_reply(json);
}

Reply send_audio(Request& request) {
  const std::optional<std::filesystem::path> file = recording_of(stored(request.site, request.id));
  if (!file) throw Refusal(404, "this piece has no recording, or its file has moved");
  std::string start(16, 0);
  std::ifstream(*file, std::ios::binary).read(start.data(), std::ssize(start));
  return {.type = std::string(corpora::media_type_of_sound(start)), .file = *file};
}

Reply send_score(Request& request) {
  const Call& call = request.call;
  const store::Record record = stored(request.site, request.id).record;
  query::ExcerptOptions options{.as_written = call.has("written")};
  if (call.has("line")) options.line = line_of(call);
  if (call.has("from")) options.from_s = call.number("from", 0, options.to_s);
  if (call.has("to")) options.to_s = call.number("to", options.from_s, options.to_s);
  if (options.as_written && (call.has("from") || call.has("to")))
    throw UsageError("'written' gives the whole piece, so it does not go with 'from' or 'to'");
  return musicxml_reply(query::excerpt(record, options));
}

Reply send_incipit(Request& request) { return musicxml_reply(query::incipit(stored(request.site, request.id).record)); }

Reply send_file(Request& request) {
  const corpora::Piece piece = query::excerpt(stored(request.site, request.id).record);
  return file_reply(piece, piece.title, request.call.text("as"));
}

Reply show_segments(Request& request) {
  const auto [summary, record] = stored(request.site, request.id);
  const corpora::Piece& piece = record.piece;
  return json_reply(segments_json(piece, summary.source, query::phrases_of(piece),
                                  query::sections_of(piece, query::find_repeats(piece))));
}

Reply show_repeats(Request& request) {
  const auto [summary, record] = stored(request.site, request.id);
  const query::RepeatOptions options = repeat_options(request.call);
  const query::Repeats found = query::find_repeats(record.piece, options);
  const auto sections = options.find == query::RepeatKind::themes ? query::sections_of(record.piece, found)
                                                                  : std::vector<query::Passage>();
  return json_reply(repeats_json(record.piece, summary.source, found, sections));
}

}  // namespace

std::vector<Route> piece_routes() {
  const std::string musicxml = "application/vnd.recordare.musicxml+xml";
  const std::vector<Option> excerpting = {line_option(),
                                          {"from", "SECONDS", "Start with the bar at this time"},
                                          {"to", "SECONDS", "End with the bar at this time"},
                                          {"written", "", "With repeat signs, in place of the played order"}};
  const Option kind = {"as", file_kinds(), "The format", "musicxml"};
  return {
      {"GET", "/pieces/{id}", "A piece and its notes", {}, {}, "Notes", show_piece},
      {"GET", "/pieces/{id}/audio", "The recording in which a piece was heard", {}, {}, "audio/*", send_audio},
      {"GET",
       "/pieces/{id}/score",
       "A piece, or some bars of it, as MusicXML; note N has the id nN",
       excerpting,
       {},
       musicxml,
       send_score},
      {"GET",
       "/pieces/{id}/incipit",
       "The first bars of a piece's melody, as MusicXML",
       {},
       {},
       musicxml,
       send_incipit},
      {"GET", "/pieces/{id}/file", "A piece to download", {kind}, {}, musicxml, send_file, false, file_types()},
      {"GET", "/pieces/{id}/segments", "A piece's phrases and sections", {}, {}, "Segments", show_segments},
      {"GET",
       "/pieces/{id}/repeats",
       "What repeats in a piece",
       options_from("repeats", {"find", "similarity", "top"}),
       {},
       "Repeats",
       show_repeats},
  };
}

}  // namespace musicblast::app::server
