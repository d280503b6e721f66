#include "app/json/notes.hpp"

#include "corpora/fields.hpp"

namespace musicblast::app {
namespace {

Json note_json(const corpora::Piece& piece, const corpora::Note& note) {
  Json json = {{"onset_s", rounded(note.onset_s)},
               {"duration_s", rounded(note.duration_s)},
               {"pitch", note.pitch},
               {"voice", std::max<int>(note.voice, 1)},
               {"part", note.part + 1},
               {"velocity", note.velocity}};
  if (note.cents != 0) json["cents"] = rounded(note.cents, 1);
  if (piece.timing == corpora::Timing::notated) {
    json["position"] = rounded(note.position.value());
    json["duration"] = rounded(note.length.value());
    json["staff"] = note.staff;
  }
  if (note.grace) json["grace"] = true;
  if (note.phrase_start) json["phrase_start"] = true;
  if (!note.id.empty()) json["id"] = note.id;
  return json;
}

}  // namespace

Json notes_json(const corpora::Piece& piece, std::string_view source) {
  Json json = {{"source", source}, {"title", piece.title}, {"composer", piece.composer}};
  if (!piece.bars.empty()) json["time_signature"] = piece.bars.front().metre.text();
  if (!piece.keys.empty()) json["key_fifths"] = piece.keys.front().fifths;
  Json& fields = json["fields"] = Json::array();
  for (const corpora::Field& field : piece.fields)
    fields.push_back({{"name", corpora::field_names[static_cast<std::size_t>(field.name)]}, {"text", field.text}});
  Json& parts = json["parts"] = Json::array();
  for (const corpora::Part& part : piece.parts) parts.push_back({{"name", part.name}, {"percussion", part.percussion}});
  Json& notes = json["notes"] = Json::array();
  for (const corpora::Note& note : piece.notes) notes.push_back(note_json(piece, note));
  return json;
}

}  // namespace musicblast::app
