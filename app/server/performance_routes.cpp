// Hearing, transcribing and aligning a file that is sent, and not kept.
#include "app/commands/align.hpp"
#include "app/input_options.hpp"
#include "app/json/align.hpp"
#include "app/json/notes.hpp"
#include "app/json/transcription.hpp"
#include "app/server/api.hpp"
#include "app/transcribe_options.hpp"
#include "corpora/musicxml/writer.hpp"
#include "corpora/write.hpp"
#include "indexer/patterns/stored.hpp"
#include "query/align/find_score.hpp"
#include "query/drawing/performance_svg.hpp"

namespace musicblast::app::server {
namespace {

/// The kinds of file that a transcription can be asked for, with their media types.
const std::map<std::string, std::string> transcription_types = {{"musicxml", "application/vnd.recordare.musicxml+xml"},
                                                                {"mxl", "application/vnd.recordare.musicxml"},
                                                                {"mid", "audio/midi"},
                                                                {"abc", "text/vnd.abc; charset=utf-8"},
                                                                {"gmn", "text/plain; charset=utf-8"},
                                                                {"txt", "text/plain; charset=utf-8"}};

Reply notes(Request& request) {
  return json_reply(notes_json(request.piece_in(request.upload()), request.upload().name));
}

indexer::Repertoire repertoire_for(const Request& request) {
  if (request.call.has("no-patterns")) return {};
  if (!request.call.has("library")) return {{}, indexer::built_in_library()};
  store::Database database(request.site.database);
  return indexer::repertoire_of(database, request.call.text("library"));
}

Reply transcribe(Request& request) {
  const Call& call = request.call;
  const indexer::TranscribeOptions options = transcribe_options(call);
  const indexer::Transcription result =
      indexer::transcribe(request.piece_in(request.upload()), options, repertoire_for(request));
  if (!call.has("as")) {
    Json json = to_json(result, request.upload().name);
    json["musicxml"] = corpora::write_musicxml(result.piece);
    return json_reply(json);
  }
  const std::string name = "transcription." + call.text("as");
  const std::string& type = transcription_types.at(call.text("as"));
  if (call.text("as") == "txt") return {type, indexer::beat_labels(result.beats), name};
  return {type, corpora::write_piece(result.piece, corpora::detect_format({}, name)), name};
}

Reply align(Request& request) {
  static_cast<void>(request.call.integer("tuning", 5, 1200));  // on the command line it may also name a file
  const query::AlignOptions options = align_options(request.call);
  const Upload& played = request.upload("performance");
  corpora::Piece performance = request.piece_in(played);
  query::FoundScore score =
      request.uploads.contains("score")
          ? query::FoundScore{request.upload("score").name, request.piece_in(request.upload("score"))}
          : query::find_score(request.site.database, performance, options.matching);
  const query::Alignment alignment = query::align(std::move(score.score), std::move(performance), options);
  Json json = to_json(alignment, score.source, played.name);
  json["musicxml"] = corpora::write_musicxml(indexer::transcribe(alignment.score).piece);
  json["svg"] = query::performance_svg({&alignment, 1}, {&played.name, 1}, alignment.score.title);
  return json_reply(json);
}

}  // namespace

std::vector<Route> performance_routes() {
  std::vector<Option> transcribing = options_from("transcribe", {"no-patterns", "polyphony"}, transcriber_options());
  transcribing.push_back({"library", "NAME", "Also use this library of the database"});
  transcribing.push_back({"as", "musicxml|mxl|mid|abc|gmn|txt", "Answer with this kind of file instead of JSON"});
  std::vector<std::string> file_types;
  file_types.reserve(transcription_types.size());
  for (const auto& [kind, type] : transcription_types) file_types.push_back(type.substr(0, type.find(';')));
  return {
      {"POST", "/notes", "The notes heard or read in a file", {polyphony_option()}, {"file"}, "Notes", notes},
      {"POST",
       "/transcribe",
       "Turn a performance or a recording into a score",
       transcribing,
       {"file"},
       "Transcription",
       transcribe,
       false,
       file_types},
      {"POST",
       "/align",
       "Match a performance to its score; without one, it is sought in the collection",
       options_from("align", {"part", "transpose", "a4", "polyphony"},
                    {{"tuning", "N", "Equal steps to the octave", "12"}}),
       {"performance", "score"},
       "Alignment",
       align},
  };
}

}  // namespace musicblast::app::server
