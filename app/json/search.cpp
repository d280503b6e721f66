#include "app/json/search.hpp"

#include "app/json/database.hpp"
#include "app/json/repeats.hpp"

namespace musicblast::app {
namespace {

Json or_null(const std::optional<double>& value, int decimals) {
  return value ? Json(rounded(*value, decimals)) : Json();
}

void add_place(Json& json, const query::Place& place, bool detailed) {
  json["score"] = rounded(place.score, 3);
  json["evalue"] = place.evalue;
  json["part"] = place.part;
  json["line"] = place.line;
  json["start_s"] = rounded(place.start_s);
  json["end_s"] = rounded(place.end_s);
  json["first_bar"] = nullptr;
  json["last_bar"] = nullptr;
  add_bars(json, place.bars);
  json["transposition"] = or_null(place.transposition, 2);
  json["tempo_ratio"] = or_null(place.tempo_ratio, 3);
  const query::QuerySpan& span = place.in_query;
  json["in_query"] = {{"first_note", span.first_event},
                      {"last_note", span.last_event},
                      {"start_s", rounded(span.start_s, 3)},
                      {"end_s", rounded(span.end_s, 3)}};
  add_bars(json["in_query"], span.bars);
  if (!detailed) return;
  Json& pairs = json["alignment"] = Json::array();
  for (const query::Pair& pair : place.pairs) {
    const bool noted = pair.note >= 0;
    pairs.push_back({{"heard", pair.event >= 0 ? Json(pair.event) : Json()},
                     {"note", noted ? Json(pair.note) : Json()},
                     {"pitch", noted ? Json(pair.pitch) : Json()},
                     {"onset_s", noted ? Json(rounded(pair.onset_s)) : Json()}});
  }
}

}  // namespace

Json to_json(const std::string& name, const query::Question& asked, const query::Answer& answer, bool detailed) {
  const query::Question& question = asked.reading(answer.reading);
  Json json = {{"query", name},
               {"as", query::name_of(question.as)},
               {"guessed", question.guessed},
               {"query_notes", question.query.events.size()},
               {"pieces", answer.pieces},
               {"db_size", static_cast<std::int64_t>(answer.significance.comparisons)},
               {"rounds", answer.rounds},
               {"certain", answer.certain()}};
  if (!question.read_as.empty()) json["read_as"] = question.read_as;
  if (question.query.any_octave) json["any_octave"] = true;
  json["readings"] = asked.readings();
  if (!question.heard_in.empty()) json["heard_in"] = question.heard_in;
  if (detailed) {
    Json& heard = json["heard"] = Json::array();
    for (const blast::Event& event : question.query.events) {
      const bool pitched = question.query.pitched() && !event.any_pitch;
      heard.push_back({{"onset_s", rounded(event.onset_s, 3)},
                       {"duration_s", rounded(event.duration_s, 3)},
                       {"pitch", pitched ? Json(rounded(event.pitch, 2)) : Json()}});
    }
  }
  Json& hits = json["hits"] = Json::array();
  for (const query::Hit& hit : answer.hits) {
    Json& entry = hits.emplace_back(to_json(hit.piece));
    entry.erase("id");  // it depends on the order of indexing
    entry["tune"] = hit.tune + 1;
    entry["taught"] = hit.taught;
    add_place(entry, hit.best, detailed);
    for (const query::Place& passage : hit.passages) add_place(entry["passages"].emplace_back(), passage, false);
    for (const query::Place& place : hit.places) add_place(entry["places"].emplace_back(), place, detailed);
  }
  return json;
}

Json to_json(const std::string& name, const query::Timeline& timeline) {
  Json json = {{"query", name}, {"duration_s", rounded(timeline.duration_s, 3)}, {"windows", timeline.windows}};
  Json& segments = json["segments"] = Json::array();
  for (const query::Segment& segment : timeline.segments) {
    Json& entry =
        segments.emplace_back(Json{{"start_s", rounded(segment.start_s, 3)}, {"end_s", rounded(segment.end_s, 3)}});
    entry.update(to_json(segment.piece));
    entry.erase("id");
    entry["evalue"] = segment.evalue;
  }
  return json;
}

}  // namespace musicblast::app
