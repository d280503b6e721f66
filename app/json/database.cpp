#include "app/json/database.hpp"

#include "indexer/versions.hpp"
#include "store/schema.hpp"

namespace musicblast::app {

Json to_json(const store::PieceSummary& piece) {
  return {{"id", piece.id},           {"source", piece.source},     {"number", piece.number},
          {"title", piece.title},     {"composer", piece.composer}, {"metre", piece.metre},
          {"note_count", piece.notes}};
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
