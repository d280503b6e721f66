#include "app/json/transcription.hpp"

#include "corpora/patterns/text.hpp"
#include "corpora/spelling.hpp"

namespace musicblast::app {
namespace {

Json note_json(const corpora::Note& note) {
  Json json = {{"onset_s", rounded(note.onset_s)},
               {"duration_s", rounded(note.duration_s)},
               {"pitch", note.pitch},
               {"position", rounded(note.position.value())},
               {"duration", rounded(note.length.value())},
               {"part", note.part + 1},
               {"voice", std::max<int>(note.voice, 1)},
               {"staff", note.staff},
               {"step", std::string(1, note.step)},
               {"alter", note.alter}};
  if (note.grace) json["grace"] = true;
  if (note.staccato) json["staccato"] = true;
  if (note.ornament != corpora::Ornament::none) {
    json["ornament"] = std::array{"", "trill", "mordent", "inverted mordent", "turn"}[static_cast<int>(note.ornament)];
  }
  return json;
}

Json bar_json(const corpora::Bar& bar, const indexer::BarReason& reason) {
  Json json = {{"number", bar.number},
               {"onset_s", rounded(bar.onset_s)},
               {"position", rounded(bar.position.value())},
               {"time_signature", bar.metre.text()},
               {"rule", rule_name(reason.rule)},
               {"doubtful", !reason.doubt.empty()}};
  json["written"] = bar.written;
  if (!reason.doubt.empty()) json["doubt"] = reason.doubt;
  if (reason.pattern != 0) json.update({{"pattern", corpora::id_text(reason.pattern)}, {"origin", reason.origin}});
  if (!reason.music.empty()) json["pattern_music"] = reason.music;
  return json;
}

Json reading_json(const indexer::MetreReading& reading) {
  Json downbeats = Json::array();
  for (const double time_s : reading.downbeats_s) downbeats.push_back(rounded(time_s));
  return {{"time_signature", reading.metre.text()},
          {"beats_per_minute", rounded(reading.beats_per_minute, 1)},
          {"relation", reading.relation},
          {"probability", rounded(reading.probability, 3)},
          {"downbeats_s", std::move(downbeats)}};
}

}  // namespace

std::string_view rule_name(indexer::BarReason::Rule rule) {
  return std::array{"file", "click", "passage", "pattern", "recurrence", "grammar"}.at(static_cast<int>(rule));
}

double beats_per_minute(const corpora::Piece& piece) {
  return (piece.tempi.empty() ? 120 : piece.tempi[0].quarters_per_minute) / piece.bars[0].metre.beat_length().value();
}

Json to_json(const indexer::Transcription& transcription, std::string_view source) {
  const corpora::Piece& piece = transcription.piece;
  Json beats = Json::array();
  Json downbeats = Json::array();
  for (const indexer::Beat& beat : transcription.beats) {
    beats.push_back(rounded(beat.time_s));
    if (beat.count == 1) downbeats.push_back(rounded(beat.time_s));
  }
  Json bars = Json::array();
  for (std::size_t i = 0; i < piece.bars.size(); ++i) bars.push_back(bar_json(piece.bars[i], transcription.reasons[i]));
  Json notes = Json::array();
  auto absorbed = transcription.absorbed.begin();
  const auto add_absorbed_before = [&](double time_s) {
    for (; absorbed != transcription.absorbed.end() && absorbed->onset_s < time_s; ++absorbed)
      notes.emplace_back(note_json(*absorbed))["absorbed"] = true;
  };
  for (const corpora::Note& note : piece.notes) {
    add_absorbed_before(note.onset_s);
    notes.push_back(note_json(note));
  }
  add_absorbed_before(HUGE_VAL);
  Json json = {{"source", source},
               {"title", piece.title},
               {"time_signature", piece.bars[0].metre.text()},
               {"key_fifths", piece.keys[0].fifths},
               {"key", key_name(piece.keys[0])},
               {"beats_per_minute", rounded(beats_per_minute(piece), 1)}};
  json["read_as"] = transcription.as_tune ? "tune" : "keyboard";
  json["notes_left_out"] = transcription.left_out;
  json["metre_doubtful"] = transcription.close;
  json["readings"] = Json::array();
  for (const indexer::MetreReading& reading : transcription.readings) json["readings"].push_back(reading_json(reading));
  json["beats_s"] = std::move(beats);
  json["downbeats_s"] = std::move(downbeats);
  json["bars"] = std::move(bars);
  json["notes"] = std::move(notes);
  return json;
}

Json to_json(const corpora::Pattern& pattern) {
  Json successors = Json::array();
  for (const auto& [id, count] : pattern.successors)
    successors.push_back({{"id", corpora::id_text(id)}, {"count", count}});
  Json occurrences = Json::array();
  for (const auto& [title, file, bar] : pattern.occurrences)
    occurrences.push_back({{"title", title}, {"file", file}, {"bar", bar}});
  return {{"id", corpora::id_text(pattern.id)},
          {"kind", kind_name(pattern.kind)},
          {"status", status_name(pattern.status)},
          {"decided", pattern.decided},
          {"time_signature", pattern.bars[0].metre.text()},
          {"bars", pattern.bars.size()},
          {"music", music_text(pattern.bars)},
          {"count", pattern.count},
          {"pieces", pattern.pieces},
          {"spread_percent", pattern.spread_percent},
          {"origin", pattern.origin},
          {"key_fifths", pattern.key_fifths ? Json(*pattern.key_fifths) : Json()},
          {"log10_evalue", pattern.log10_evalue ? Json(*pattern.log10_evalue) : Json()},
          {"doubt", doubt_about(pattern)},
          {"occurrences", std::move(occurrences)},
          {"followers", std::move(successors)}};
}

}  // namespace musicblast::app
