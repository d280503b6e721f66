// `info`, which describes a database or lists its pieces.
#include "app/commands/database.hpp"

#include <fmt/format.h>

#include "app/commands/search.hpp"
#include "app/console.hpp"
#include "app/json/database.hpp"
#include "corpora/printable.hpp"

namespace musicblast::app {
namespace {

using store::Database;

void list_pieces(Database& database, const store::Filter& filter, OutputFormat format) {
  const store::Transaction snapshot(database.connection(), store::Transaction::reading);
  Table table({"title", "composer", "metre", ">notes", ">number", "source", "type", "key", "book"});
  for (const store::PieceId id : database.find(filter)) {
    const store::PieceSummary piece = database.summary(id).value();
    if (format == OutputFormat::json) {
      print_line(to_json(piece));
    } else {
      table.add({piece.title, piece.composer, piece.metre, std::to_string(piece.notes), std::to_string(piece.number),
                 piece.source, piece.card.type, piece.card.key, piece.card.book});
    }
  }
  if (format != OutputFormat::json) table.print(format);
}

int run_info(const Call& call) {
  Database database(database_of(call));
  const store::Filter filter = filter_of(call);
  if (call.has("list") || !filter.empty()) {
    list_pieces(database, filter, call.format());
    return 0;
  }
  const Json info = info_json(database);
  if (call.format() != OutputFormat::text) {
    print_fields(info, call.format());
    return 0;
  }
  const auto notes = info["notes"].get<std::size_t>();
  const auto bytes = info["bytes"].get<double>();
  fmt::print("{}: format {}, {:.1f} MB\n", corpora::printable(database.path().string()), info["format"].get<int>(),
             bytes / 1e6);
  fmt::print("{} from {}, searched as {}\n", counted(info["pieces"], "piece"), counted(info["files"], "file"),
             counted(info["melodies"], "line"));
  if (notes > 0) fmt::print("{}, at {:.1f} bytes each\n", counted(notes, "note"), bytes / static_cast<double>(notes));
  std::string metres;
  for (const auto& [metre, count] : database.metres(6))
    metres += fmt::format("{}{} ({})", metres.empty() ? "" : ", ", metre, count);
  if (!metres.empty()) fmt::print("Commonest metres: {}\n", corpora::printable(metres));
  if (info["outdated_files"] != 0) {
    fmt::print("Out of date: {} from {} that an older version read, or that lost pieces. Run 'index' on them again.\n",
               counted(info["outdated_pieces"], "piece"), counted(info["outdated_files"], "file"));
  }
  return 0;
}

}  // namespace

const std::string& database_of(const Call& call) {
  if (call.operands.size() > (call.has("db") ? 0 : 1)) throw UsageError("name one database");
  return call.operands.empty() ? call.text("db") : call.operands[0];
}

Command info_command() {
  return {"info",
          "Describe a database, or list its pieces",
          "--db DB",
          "Shows a database's sizes. With --list or a filter, shows its pieces.",
          with_filter_options({{"db", "DB", "The database"}, {"list", "", "List the pieces"}}),
          {"musicblast info --db tunes.db", "musicblast info --db tunes.db --title 'jig' --metre 9/8"},
          run_info};
}

}  // namespace musicblast::app
