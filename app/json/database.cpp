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

}  // namespace musicblast::app
