// The commands that look after a database.
#include "app/json/database.hpp"

#include <fmt/format.h>

#include "app/commands/search.hpp"
#include "app/console.hpp"
#include "app/progress.hpp"
#include "corpora/printable.hpp"
#include "indexer/patterns/stored.hpp"
#include "store/check.hpp"
#include "store/libraries.hpp"
#include "store/merge.hpp"
#include "store/writer.hpp"

namespace musicblast::app {
namespace {

using store::Database;

/// These commands take their database with --db or, where nothing else is named, as the one operand.
const std::string& database_of(const Call& call) {
  if (call.operands.size() > (call.has("db") ? 0 : 1)) throw UsageError("name one database");
  return call.operands.empty() ? call.text("db") : call.operands[0];
}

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
    fmt::print("Out of date: {} from {} that an older version read. Run 'index' on them again.\n",
               counted(info["outdated_pieces"], "piece"), counted(info["outdated_files"], "file"));
  }
  return 0;
}

int run_check(const Call& call) {
  Database database(database_of(call), Database::Access::salvage);
  store::Findings findings = store::check(database);
  std::vector<std::string> problems = findings.structure;
  for (const std::string& source : findings.damaged_sources)
    problems.push_back("a piece is damaged; index its file again: " + source);
  problems.insert(problems.end(), findings.derived.begin(), findings.derived.end());
  const bool repaired = call.has("repair") && !findings.sound() && findings.structure.empty();
  if (repaired) {
    database = Database(database_of(call), Database::Access::write);
    store::repair(database, findings);
    findings = store::check(database);
  }
  if (call.format() != OutputFormat::text) {
    print_fields({{"database", database.path().string()},
                  {"sound", findings.sound()},
                  {"repaired", repaired},
                  {"problems", problems}},
                 call.format());
  } else {
    for (const std::string& problem : problems) fmt::print("{}\n", corpora::printable(problem));
    if (findings.sound())
      fmt::print("{}: {}.\n", corpora::printable(database.path().string()), repaired ? "repaired" : "sound");
  }
  if (findings.sound()) return 0;
  report_error(
      database.path().string(),
      findings.structure.empty()
          ? "the database is damaged; 'check --repair' rebuilds what it can"
          : "the file itself is damaged; 'musicblast merge --db NEW.db' with this file copies what can be read");
  return 1;
}

void print_count(const Call& call, std::string_view verb, const char* field, std::size_t count, Database& database) {
  const std::int64_t pieces = database.totals().pieces;
  if (call.format() != OutputFormat::text) return print_fields({{field, count}, {"pieces", pieces}}, call.format());
  fmt::print("{} {}. The database holds {}.\n", verb, counted(count, "piece"), counted(pieces, "piece"));
}

int run_remove(const Call& call) {
  if (call.operands.empty() && !call.has("missing")) throw UsageError("name files or folders, or give --missing");
  Database database(call.text("db"), Database::Access::write);
  store::Writer writer(database);
  std::size_t removed = 0;
  for (const std::string& path : call.operands.empty() ? std::vector<std::string>{"/"} : call.operands) {
    if (path.empty()) throw UsageError("a name is empty");
    const std::vector<std::string> sources = database.sources_under(path);
    if (sources.empty()) report_warnings(path, {"nothing is indexed under this name"});
    for (const std::string& source : sources) {
      std::error_code unknown;
      if (!call.has("missing") || (!std::filesystem::exists(source, unknown) && !unknown))
        removed += writer.remove(source);
    }
  }
  writer.finish();
  print_count(call, "Removed", "removed", removed, database);
  return 0;
}

void copy_libraries(Database& from, Database& into) {
  for (const store::LibrarySummary& library : store::libraries_of(from)) {
    store::change_library(into, library.name, [&](corpora::Library own) {
      return corpora::merged(std::move(own), store::load_library(from, library.name).value_or(corpora::Library()));
    });
    indexer::refresh_digests(into, library.name);
  }
}

/// Returns whether anything was lost.
bool report_losses(const store::Copied& copied, const Database& from) {
  for (const std::string& source : copied.damaged_sources)
    report_error(source, "some of its pieces are damaged in " + from.path().string() + "; index it again");
  if (copied.nameless_pieces > 0) {
    report_error(from.path().string(), fmt::format("the file names of {} are lost; they are now listed under {}",
                                                   counted(copied.nameless_pieces, "piece"), store::lost_folder(from)));
  }
  return !copied.damaged_sources.empty() || copied.nameless_pieces > 0;
}

int run_merge(const Call& call) {
  if (call.operands.empty()) throw UsageError("name the databases to copy from");
  catch_stop_signals();
  Database database(call.text("db"), Database::Access::create);
  std::size_t copied = 0;
  int status = 0;
  for (const std::string& path : call.operands) {
    try {
      std::error_code ignored;
      if (std::filesystem::equivalent(path, database.path(), ignored))
        throw UsageError("a database cannot be merged into itself");
      Database other(path, Database::Access::salvage);
      const store::Copied result = store::copy_pieces(other, database, stop_wanted);
      copied += result.pieces;
      if (report_losses(result, other)) status = 1;
      copy_libraries(other, database);
    } catch (const store::StoreError& error) {
      report_error("", error.what());
      status = 1;
    }
  }
  print_count(call, "Copied", "copied", copied, database);
  if (stop_wanted()) throw Error("stopped; what was copied is saved, and the same command does the rest");
  return status;
}

}  // namespace

Command info_command() {
  return {"info",
          "Describe a database, or list its pieces",
          "--db DB",
          "Shows a database's sizes. With --list or a filter, shows its pieces.",
          with_filter_options({{"db", "DB", "The database"}, {"list", "", "List the pieces"}}),
          {"musicblast info --db tunes.db", "musicblast info --db tunes.db --title 'jig' --metre 9/8"},
          run_info};
}

Command check_command() {
  return {"check",
          "Verify a database",
          "--db DB",
          "Verifies SQLite's pages, each piece's checksum, and that the index agrees with the pieces. Exits with 1 if "
          "anything is wrong.",
          {{"db", "DB", "The database"},
           {"repair", "", "Rebuild the index from the pieces, and drop damaged ones so that 'index' reads them again"}},
          {"musicblast check --db tunes.db", "musicblast check --db tunes.db --repair"},
          run_check};
}

Command remove_command() {
  return {"remove",
          "Take files or folders out of a database",
          "--db DB [PATH...]",
          "Removes the pieces that were indexed from these files, or from below these folders. The files themselves "
          "are not touched, and need not exist.",
          {{"db", "DB", "The database"}, {"missing", "", "Only files that no longer exist; with no PATH, all such"}},
          {"musicblast remove --db tunes.db ~/tunes/drafts", "musicblast remove --db tunes.db --missing"},
          run_remove};
}

Command merge_command() {
  return {"merge",
          "Copy other databases into one",
          "--db DB OTHER...",
          "Copies the pieces and pattern libraries of each OTHER into DB, which is created if needed. A file that is "
          "in both is taken from OTHER, and a pattern from DB. The source files are not needed. From a damaged OTHER, "
          "all that can still be read is copied.",
          {{"db", "DB", "The database to copy into"}},
          {"musicblast merge --db all.db irish.db dutch.db"},
          run_merge};
}

}  // namespace musicblast::app
