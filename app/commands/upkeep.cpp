// The commands that look after a database: check, remove and merge.
#include <fmt/format.h>

#include "app/commands/database.hpp"
#include "app/console.hpp"
#include "app/json/database.hpp"
#include "app/progress.hpp"
#include "corpora/printable.hpp"
#include "indexer/patterns/stored.hpp"
#include "store/check.hpp"
#include "store/merge.hpp"
#include "store/removal.hpp"
#include "store/repair.hpp"

namespace musicblast::app {
namespace {

using store::Database;

void refresh_all_digests(Database& database) {
  for (const store::LibrarySummary& library : store::libraries_of(database))
    indexer::refresh_digests(database, library.name);
}

/// "2 pieces and 1 pattern"; empty if nothing is lost.
std::string counted_losses(const store::Damage& damage) {
  std::vector<std::string> counts;
  if (!damage.lost_pieces.empty()) counts.push_back(counted(damage.lost_pieces.size(), "piece"));
  if (!damage.lost_patterns.empty()) counts.push_back(counted(damage.lost_patterns.size(), "pattern"));
  return fmt::format("{}", fmt::join(counts, " and "));
}

std::string verdict_on_repair(const store::Damage& damage) {
  const std::string losses = counted_losses(damage);
  if (!losses.empty()) return fmt::format("dropped {}, as listed above, and repaired the rest", losses);
  return damage.has_cost() ? "repaired as far as is possible; see above" : "repaired, and nothing was lost";
}

std::string advice_on(const store::Findings& findings) {
  if (!findings.structure.empty())
    return "the file itself is damaged; 'musicblast merge --db NEW.db' with this file copies what can be read";
  const std::string losses = counted_losses(findings.damage);
  if (losses.empty()) return "the database is damaged; 'check --repair' mends it";
  return fmt::format("the database is damaged; 'check --repair' drops {}, and mends the rest", losses);
}

int run_check(const Call& call) {
  const std::string& name = database_of(call);
  std::optional<Database> database(std::in_place, name, Database::Access::salvage);
  store::Findings findings = store::check(*database);
  const std::vector<std::string> problems = findings.problems();
  const bool repaired = call.has("repair") && !findings.sound() && findings.structure.empty();
  store::Damage mended;
  if (repaired) {
    database.emplace(name, Database::Access::write);
    mended = store::repair(*database);
    refresh_all_digests(*database);
    findings = store::check(*database);
  }
  if (call.format() != OutputFormat::text) {
    Json fields = {{"database", name}, {"sound", findings.sound()}, {"repaired", repaired}, {"problems", problems}};
    fields.update(dropped_json(mended));
    print_fields(fields, call.format());
  } else {
    for (const std::string& problem : problems) fmt::print("{}\n", corpora::printable(problem));
    if (findings.sound())
      fmt::print("{}: {}.\n", corpora::printable(name), repaired ? verdict_on_repair(mended) : "sound");
  }
  if (findings.sound()) return 0;
  report_error(name, advice_on(findings));
  return 1;
}

void refuse_absent_folders(const store::Removal& removal) {
  if (removal.absent_folders.empty()) return;
  for (const auto& [path, files, pieces] : removal.absent_folders) {
    report_error(path, fmt::format("this whole folder is absent, with {} from {}", counted(pieces, "piece"),
                                   counted(files, "file")));
  }
  throw Error(
      "nothing was removed, because a drive may be unplugged; if a folder is gone for good, name it, as in "
      "'musicblast remove --db DB --missing FOLDER'");
}

int run_remove(const Call& call) {
  if (call.operands.empty() && !call.has("missing")) throw UsageError("name files or folders, or give --missing");
  const bool dry_run = call.has("dry-run");
  std::optional<Database> database(std::in_place, call.text("db"));
  const store::Removal removal = store::plan_removal(
      *database, call.operands, call.has("missing") ? store::Removing::missing : store::Removing::all);
  for (const std::string& path : removal.unknown_paths) report_warnings(path, {"nothing is indexed under this name"});
  refuse_absent_folders(removal);
  if (!dry_run) store::carry_out(database.emplace(call.text("db"), Database::Access::write), removal);

  const std::int64_t pieces = database->totals().pieces;
  if (call.format() != OutputFormat::text) {
    print_fields(
        {{"removed", removal.pieces()}, {"pieces", pieces}, {"dry_run", dry_run}, {"files", files_json(removal)}},
        call.format());
    return 0;
  }
  for (const store::Removal::File& file : removal.files)
    fmt::print("{} ({})\n", corpora::printable(file.source), counted(file.pieces, "piece"));
  fmt::print("{} {}. The database holds {}.\n", dry_run ? "Would remove" : "Removed",
             counted(removal.pieces(), "piece"), counted(pieces, "piece"));
  return 0;
}

int run_merge(const Call& call) {
  if (call.operands.empty()) throw UsageError("name the databases to copy from");
  catch_stop_signals();
  Database database(call.text("db"), Database::Access::create);
  std::size_t copied = 0;
  int status = 0;
  for (const std::string& path : call.operands) {
    database.connection().expect_unmoved();
    try {
      std::error_code ignored;
      if (std::filesystem::equivalent(path, database.path(), ignored))
        throw UsageError("a database cannot be merged into itself");
      Database other(path, Database::Access::salvage);
      const store::Copied result = store::merge(other, database, stop_wanted);
      copied += result.pieces;
      for (const std::string& cost : describe_costs(result.damage)) report_error(path, cost);
      if (result.damage.has_cost()) status = 1;
      refresh_all_digests(database);
    } catch (const store::StoreError& error) {
      report_error("", error.what());
      status = 1;
    }
  }
  const std::int64_t pieces = database.totals().pieces;
  if (call.format() != OutputFormat::text) {
    print_fields({{"copied", copied}, {"pieces", pieces}}, call.format());
  } else {
    fmt::print("Copied {}. The database holds {}.\n", counted(copied, "piece"), counted(pieces, "piece"));
  }
  if (stop_wanted()) throw Error("stopped; what was copied is saved, and the same command does the rest");
  return status;
}

}  // namespace

Command check_command() {
  return {
      "check",
      "Verify a database",
      "--db DB",
      "Verifies SQLite's pages, the checksum of every row, and that the index agrees with the pieces. Exits with 1 if "
      "anything is wrong.",
      {{"db", "DB", "The database"},
       {"repair", "",
        "Keep all that is sound, drop and list the pieces and patterns that are not, and rebuild the index"}},
      {"musicblast check --db tunes.db", "musicblast check --db tunes.db --repair"},
      run_check};
}

Command remove_command() {
  return {
      "remove",
      "Take files or folders out of a database",
      "--db DB [PATH...]",
      "Removes the pieces that were indexed from these files, or from below these folders. The files themselves "
      "are not touched, and need not exist. It lists the files that go.",
      {{"db", "DB", "The database"},
       {"missing", "",
        "Only files that no longer exist; with no PATH, all such. A folder that is absent as a whole must be named"},
       {"dry-run", "", "List what would go, and change nothing"}},
      {"musicblast remove --db tunes.db ~/tunes/drafts", "musicblast remove --db tunes.db --missing --dry-run"},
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
