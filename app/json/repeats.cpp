#include "app/json/repeats.hpp"

namespace musicblast::app {
namespace {

Json place_json(const corpora::BarNames& bars, const auto& place) {
  Json json = {{"start_s", rounded(place.start_s)}, {"end_s", rounded(place.end_s)}};
  add_bars(json, bars.between(place.start_s, place.last_s));
  return json;
}

Json passages_json(const corpora::Piece& piece, const std::vector<query::Passage>& passages) {
  const corpora::BarNames bars(piece);
  Json list = Json::array();
  for (const query::Passage& passage : passages) {
    list.push_back(place_json(bars, passage));
    if (!passage.label.empty()) list.back()["label"] = passage.label;
  }
  return list;
}

Json pattern_json(const corpora::Piece& piece, const query::Pattern& pattern) {
  Json json = {{"whole_texture", pattern.whole_texture},
               {"score", rounded(pattern.score, 1)},
               {"log10_evalue", rounded(pattern.log10_evalue, 1)},
               {"prototype", pattern.prototype}};
  const corpora::BarNames bars(piece);
  for (const query::Occurrence& occurrence : pattern.occurrences) {
    Json place = place_json(bars, occurrence);
    place["transposition"] = occurrence.transposition;
    place["identity"] = rounded(occurrence.identity, 3);
    for (const std::uint32_t index : occurrence.notes) {
      place["notes"].push_back({{"onset_s", rounded(piece.notes[index].onset_s)}, {"pitch", piece.notes[index].pitch}});
    }
    json["occurrences"].push_back(std::move(place));
  }
  return json;
}

}  // namespace

void add_bars(Json& place, const std::optional<corpora::BarRange>& bars) {
  if (!bars) return;
  place["first_bar"] = bars->first;
  place["last_bar"] = bars->last;
  place["first_pass"] = bars->first_pass;
  place["last_pass"] = bars->last_pass;
  place["bars"] = bars->text();
}

Json segments_json(const corpora::Piece& piece, std::string_view source, const std::vector<query::Passage>& phrases,
                   const std::vector<query::Passage>& sections) {
  return {{"source", source},
          {"title", piece.title},
          {"form", query::form_text(sections)},
          {"segments", passages_json(piece, phrases)},
          {"sections", passages_json(piece, sections)}};
}

Json repeats_json(const corpora::Piece& piece, std::string_view source, const query::Repeats& repeats,
                  const std::vector<query::Passage>& sections, bool alignments) {
  Json json = {{"source", source},
               {"title", piece.title},
               {"form", query::form_text(sections)},
               {"sections", passages_json(piece, sections)},
               {"cells", repeats.cells},
               {"table_cells", repeats.table_cells},
               {"patterns", Json::array()}};
  for (const query::Pattern& pattern : repeats.patterns) json["patterns"].push_back(pattern_json(piece, pattern));
  if (!alignments) return json;
  Json& list = json["alignments"] = Json::array();
  for (const query::Diagonal& diagonal : repeats.diagonals) {
    list.push_back({{"whole_texture", diagonal.whole_texture},
                    {"score", rounded(diagonal.score, 1)},
                    {"log10_evalue", rounded(diagonal.log10_evalue, 2)},
                    {"times_s", diagonal.times_s}});
  }
  return json;
}

}  // namespace musicblast::app
