// Hearing, transcribing and aligning a file that is sent, and not kept.
#include "app/commands/align.hpp"
#include "app/input_options.hpp"
#include "app/json/align.hpp"
#include "app/json/notes.hpp"
#include "app/json/transcription.hpp"
#include "app/server/api.hpp"
#include "app/transcribe_options.hpp"
#include "corpora/musicxml/writer.hpp"
#include "indexer/patterns/stored.hpp"
#include "query/align/find_score.hpp"
#include "query/drawing/performance_svg.hpp"

namespace musicblast::app::server {
namespace {

/// The kinds of file that a transcription can be asked for, with their media types.
constexpr const char* beats_type = "text/plain; charset=utf-8";

Reply notes(Request& request) {
  return json_reply(notes_json(request.piece_in(request.upload()), request.upload().name));
}

indexer::Repertoire repertoire_for(const Request& request) {
  if (request.call.has("no-patterns")) return {};
  if (!request.call.has("library")) return indexer::Repertoire::built_in();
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
    json["musicxml"] = write_score(result, corpora::format_of_extension(".musicxml"));
    return json_reply(json);
  }
  if (call.text("as") == "txt") return {beats_type, indexer::beat_labels(result.beats), "transcription.txt"};
  const corpora::Format& format = corpora::format_of_extension("." + call.text("as"));
  return {std::string(format.media_type), write_score(result, format),
          "transcription" + std::string(format.extension())};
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
  json["performance_notes"] = notes_json(alignment.performance, "")["notes"];
  json["score_notes"] = notes_json(alignment.score, "")["notes"];
  json["svg"] = query::performance_svg({&alignment, 1}, {&played.name, 1}, alignment.score.title);
  return json_reply(json);
}

}  // namespace

std::vector<Route> performance_routes() {
  std::vector<Option> transcribing = options_from("transcribe", {"no-patterns", "polyphony"}, transcriber_options());
  transcribing.push_back({"library", "NAME", "Also use this library of the database"});
  transcribing.push_back({"as", file_kinds() + "|txt", "Answer with this kind of file instead of JSON"});
  return {
      {"POST",
       "/notes",
       "The notes heard or read in a file",
       with_list_options({polyphony_option()}),
       {"file"},
       "Notes",
       notes},
      {"POST",
       "/transcribe",
       "Turn a performance or a recording into a score",
       transcribing,
       {"file"},
       "Transcription",
       transcribe,
       false,
       file_types()},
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
