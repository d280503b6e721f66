#include "indexer/index.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "app/console.hpp"
#include "app/json/json.hpp"
#include "app/progress.hpp"
#include "corpora/printable.hpp"

namespace musicblast::app {
namespace {

using indexer::FileOutcome;

struct Tally {
  std::map<FileOutcome, std::size_t> files;
  std::map<std::string, std::size_t> ignored_kinds;
  std::size_t duplicates = 0;
  std::size_t pieces = 0;
  std::size_t notes = 0;

  [[nodiscard]] std::size_t of(FileOutcome outcome) const { return files.contains(outcome) ? files.at(outcome) : 0; }
};

/// "2 .pdf, 1 .jpg", with the commonest first.
std::string listed_kinds(const std::map<std::string, std::size_t>& counts) {
  constexpr std::size_t most_kinds = 12;
  std::vector<std::pair<std::string, std::size_t>> kinds(counts.begin(), counts.end());
  std::ranges::stable_sort(kinds, std::greater(), [](const auto& kind) { return kind.second; });
  std::string list;
  for (const auto& [kind, count] : std::span(kinds).first(std::min(kinds.size(), most_kinds)))
    list += fmt::format("{}{} {}", list.empty() ? "" : ", ", count, corpora::printable(kind));
  return kinds.size() > most_kinds ? list + ", and other kinds" : list;
}

void print(const Tally& tally, const store::Totals& totals, OutputFormat format) {
  if (format != OutputFormat::text) {
    return print_fields({{"added", tally.of(FileOutcome::added)},
                         {"replaced", tally.of(FileOutcome::replaced)},
                         {"unchanged", tally.of(FileOutcome::unchanged)},
                         {"ignored", tally.of(FileOutcome::ignored)},
                         {"failed", tally.of(FileOutcome::failed)},
                         {"duplicates", tally.duplicates},
                         {"pieces", tally.pieces},
                         {"notes", tally.notes},
                         {"refreshed", tally.of(FileOutcome::refreshed)},
                         {"ignored_kinds", tally.ignored_kinds}},
                        format);
  }
  fmt::print("Indexed {} ({}) from {}.", counted(tally.pieces, "piece"), counted(tally.notes, "note"),
             counted(tally.of(FileOutcome::added) + tally.of(FileOutcome::replaced) + tally.of(FileOutcome::refreshed),
                     "file"));
  const auto mention = [](std::size_t count, std::string_view what) {
    if (count > 0) fmt::print(" {}: {}.", what, counted(count, "file"));
  };
  mention(tally.of(FileOutcome::replaced), "Changed since last time");
  mention(tally.of(FileOutcome::refreshed), "Read again, being out of date");
  mention(tally.duplicates, "Copies of others");
  mention(tally.of(FileOutcome::unchanged), "Unchanged");
  if (const std::size_t ignored = tally.of(FileOutcome::ignored); ignored > 0)
    fmt::print(" Passed over: {} ({}).", counted(ignored, "file"), listed_kinds(tally.ignored_kinds));
  mention(tally.of(FileOutcome::failed), "Skipped as unreadable");
  fmt::print(" The database holds {}.\n", counted(totals.pieces, "piece"));
}

int run_index(const Call& call) {
  if (call.operands.empty()) throw UsageError("name at least one file or folder");
  indexer::IndexOptions options{.force = call.has("force"), .stop_wanted = stop_wanted};
  if (call.has("polyphony")) options.load.polyphony = static_cast<int>(call.integer("polyphony", 1, 16));
  catch_stop_signals();
  store::Database database(call.text("db"), store::Database::Access::create);

  Tally tally;
  {
    ProgressBar progress("files");
    options.on_file = [&](const indexer::FileReport& file) {
      ++tally.files[file.outcome];
      if (file.outcome == FileOutcome::ignored) ++tally.ignored_kinds[file.kind];
      tally.duplicates += file.duplicate ? 1 : 0;
      tally.pieces += file.pieces;
      tally.notes += file.notes;
      if (file.outcome == FileOutcome::failed) report_error(file.path.string(), file.cause);
      if (!call.has("quiet")) report_warnings(file.path.string(), file.warnings);
      progress.show(file.done, file.total);
    };
    indexer::index_paths(database, std::vector<std::filesystem::path>(call.operands.begin(), call.operands.end()),
                         options);
  }
  print(tally, database.totals(), call.format());
  if (stop_wanted()) throw Error("stopped; what was read is saved, and the same command does the rest");
  if (tally.pieces == 0 && tally.of(FileOutcome::unchanged) == 0) throw Error("no file could be read as music");
  return call.has("strict") && tally.of(FileOutcome::failed) > 0 ? 1 : 0;
}

}  // namespace

Command index_command() {
  return {"index",
          "Add files and folders to a database",
          "--db DB PATH...",
          "Reads " + corpora::readable_formats() +
              " and recordings, and creates the database if needed. Run it again at any time: changed files are "
              "replaced, and unchanged ones are skipped unless an older version read them. A file that "
              "cannot be read is named, and the others are still indexed.",
          {{"db", "DB", "The database"},
           {"polyphony", "N", "At most N notes sound at once in recordings. Estimated when absent"},
           {"force", "", "Read unchanged files again"},
           {"strict", "", "Exit with 1 if any file could not be read"},
           {"quiet,q", "", "Do not show warnings about files that could be read"}},
          {"musicblast index --db tunes.db ~/tunes", "musicblast index --db tunes.db reels.abc song.mid"},
          run_index};
}

}  // namespace musicblast::app
