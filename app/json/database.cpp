#include "app/json/database.hpp"

#include "corpora/text.hpp"
#include "indexer/versions.hpp"
#include "store/schema.hpp"

namespace musicblast::app {

Json to_json(const store::PieceSummary& piece) {
  Json json = {{"id", piece.id},           {"source", piece.source},     {"number", piece.number},
               {"title", piece.title},     {"composer", piece.composer}, {"metre", piece.metre},
               {"note_count", piece.notes}};
  const store::Card& card = piece.card;
  json["titles"] = corpora::split(card.titles, "\n");
  for (const auto& [name, values] : {std::pair("type", &card.type),
                                     {"key", &card.key},
                                     {"origin", &card.origin},
                                     {"book", &card.book},
                                     {"catalogue_number", &card.catalogue_number}}) {
    json[name] = corpora::replaced(*values, "\n", "; ");
  }
  json["link"] = card.link.substr(0, card.link.find('\n'));
  return json;
}

Json info_json(store::Database& database) {
  const store::Totals totals = database.totals();
  const store::FileCounts outdated = database.outdated(indexer::current_versions);
  return {{"database", database.path().string()},
          {"format", store::format_of(database.connection())},
          {"files", database.file_count()},
          {"pieces", totals.pieces},
          {"melodies", totals.lines},
          {"notes", totals.notes},
          {"bytes", database.bytes()},
          {"outdated_files", outdated.files},
          {"outdated_pieces", outdated.pieces}};
}

Json dropped_json(const store::Damage& damage) {
  const auto if_known = []<class Value>(const Value& value) { return value == Value() ? Json() : Json(value); };
  Json pieces = Json::array();
  for (const auto& [source, number, title] : damage.lost_pieces)
    pieces.push_back({{"source", if_known(source)}, {"number", if_known(number)}, {"title", if_known(title)}});
  Json patterns = Json::array();
  for (const auto& [library, id] : damage.lost_patterns)
    patterns.push_back({{"library", library}, {"id", if_known(id)}});
  return {{"dropped_pieces", pieces}, {"dropped_patterns", patterns}};
}

Json files_json(const store::Removal& removal) {
  Json files = Json::array();
  for (const auto& [source, pieces] : removal.files) files.push_back({{"source", source}, {"pieces", pieces}});
  return files;
}

}  // namespace musicblast::app
