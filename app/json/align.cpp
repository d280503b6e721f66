#include "app/json/align.hpp"

namespace musicblast::app {
namespace {

using query::Verdict;

Json link_json(const query::Alignment& alignment, std::size_t index) {
  const query::Link& link = alignment.matching.links[index];
  Json json;
  if (link.written != query::no_note) {
    const corpora::Note& note = alignment.score.notes[link.written];
    json = {{"score_id", note.id},
            {"bar", query::bar_of(alignment.score, note.position.value()).number},
            {"position", rounded(note.position.value())},
            {"score_pitch", note.pitch}};
  }
  if (link.played != query::no_note) {
    const corpora::Note& note = alignment.performance.notes[link.played];
    json["onset_s"] = rounded(note.onset_s);
    json["duration_s"] = rounded(note.duration_s);
    json["pitch"] = note.pitch;
    json["velocity"] = note.velocity;
  }
  json["pass"] = link.pass + 1;
  if (const std::optional<query::Expression>& expression = alignment.expressions[index]) {
    json["timing_s"] = rounded(expression->timing_s, 4);
    json["articulation"] = rounded(expression->articulation, 3);
    json["spread_s"] = rounded(expression->spread_s, 4);
    if (expression->cents) json["cents"] = rounded(*expression->cents, 1);
    if (expression->drift_cents) json["drift_cents"] = rounded(*expression->drift_cents, 1);
  }
  return json;
}

Json stretch_json(const corpora::Piece& score, indexer::TimedPlace start, indexer::TimedPlace end) {
  return {{"first_bar", query::bar_of(score, start.quarters).number},
          {"last_bar", query::bar_of(score, std::max(start.quarters, end.quarters - 1e-6)).number},
          {"start", rounded(start.quarters)},
          {"end", rounded(end.quarters)},
          {"start_s", rounded(start.time_s, 3)},
          {"end_s", rounded(end.time_s, 3)}};
}

Json summary_json(const query::Alignment& alignment) {
  const query::Summary summary = query::summarise(alignment);
  Json json = {{"qpm", rounded(summary.qpm, 1)},
               {"tempo_deviation", rounded(summary.tempo_deviation, 3)},
               {"timing_s", rounded(summary.timing_s, 4)},
               {"articulation", rounded(summary.articulation, 3)},
               {"spread_s", rounded(summary.spread_s, 4)},
               {"velocity", summary.velocity},
               {"velocity_range", rounded(summary.velocity_range, 1)}};
  if (!alignment.has_intonation) return json;
  json["tuning"] = alignment.tuning.name();
  json["cents"] = rounded(summary.cents, 1);
  json["first_drift_cents"] = rounded(summary.first_drift_cents, 1);
  json["last_drift_cents"] = rounded(summary.last_drift_cents, 1);
  return json;
}

}  // namespace

Json to_json(const query::Alignment& alignment, std::string_view score_source, std::string_view source) {
  Json json = {{"source", source},
               {"score", score_source},
               {"title", alignment.score.title},
               {"transposition", alignment.matching.transposition},
               {"summary", summary_json(alignment)}};
  if (alignment.matching.part >= 0) json["part"] = alignment.matching.part + 1;
  const auto list_of = [](Verdict verdict) {
    return verdict == Verdict::matched    ? "matches"
           : verdict == Verdict::ornament ? "ornaments"
                                          : query::name_of(verdict);
  };
  for (const char* list : {"passes", "tempo", "matches", "wrong", "missed", "extra", "ornaments"})
    json[list] = Json::array();
  for (const query::Pass& pass : alignment.passes) {
    if (!pass.places.empty())
      json["passes"].push_back(stretch_json(alignment.score, pass.places.front(), pass.places.back()));
    for (const indexer::TempoSegment& segment : pass.curve) {
      Json entry = stretch_json(alignment.score, segment.start, segment.end);
      entry["start_qpm"] = rounded(segment.start_qpm, 1);
      entry["end_qpm"] = rounded(segment.end_qpm, 1);
      entry["sudden"] = segment.sudden;
      json["tempo"].push_back(std::move(entry));
    }
  }
  for (std::size_t i = 0; i < alignment.matching.links.size(); ++i) {
    json[std::string(list_of(alignment.matching.links[i].verdict))].push_back(link_json(alignment, i));
  }
  return json;
}

}  // namespace musicblast::app
