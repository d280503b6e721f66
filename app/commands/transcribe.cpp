#include <fmt/format.h>

#include "app/console.hpp"
#include "app/input_options.hpp"
#include "app/json/transcription.hpp"
#include "app/transcribe_options.hpp"
#include "corpora/printable.hpp"
#include "corpora/spelling.hpp"
#include "corpora/text.hpp"
#include "corpora/write.hpp"
#include "corpora/write_file.hpp"
#include "indexer/patterns/stored.hpp"

namespace musicblast::app {
namespace {

using indexer::Transcription;

constexpr std::size_t most_doubts_named = 12;

/// Null stands for a list of beats.
const corpora::Format* format_of_output(const std::filesystem::path& path) {
  const std::string extension = corpora::lowercase(path.extension().string());
  if (extension == ".txt" || extension == ".beats") return nullptr;
  const corpora::Format& format = corpora::format_of_extension(extension == ".xml" ? ".musicxml" : extension);
  if (format.write != nullptr) return &format;
  throw UsageError(fmt::format("cannot write \"{}\"; end its name in {}, or .txt for the beats", path.string(),
                               corpora::writable_extensions()));
}

std::vector<std::string> outputs_of(const Call& call) {
  if (!call.has("output")) return {};
  if (call.operands.size() > 1) throw UsageError("--output takes the score of one file; run once for each");
  for (const std::string& output : call.texts("output")) format_of_output(output);
  return call.texts("output");
}

indexer::Repertoire repertoire_for(const Call& call) {
  if (call.has("no-patterns") && call.has("db")) throw UsageError("--no-patterns and --db contradict each other");
  if (call.has("library") && !call.has("db")) throw UsageError("--library needs --db");
  if (call.has("no-built-in") && !call.has("db"))
    throw UsageError("--no-built-in needs --db; --no-patterns uses no library");
  if (call.has("no-patterns")) return {};
  if (!call.has("db")) return indexer::Repertoire::built_in();
  store::Database database(call.text("db"));
  if (store::libraries_of(database).empty()) {
    report_warnings(
        call.text("db"),
        {"has no pattern library, so only the built-in one is used; `musicblast patterns learn` makes one"});
  }
  return indexer::repertoire_of(database, call.text("library"), !call.has("no-built-in"));
}

std::string explanation(const indexer::BarReason& reason) {
  using Rule = indexer::BarReason::Rule;
  if (reason.rule == Rule::known_piece) return "plays the passage " + reason.origin;
  if (reason.rule == Rule::pattern)
    return fmt::format("pattern {} from {}", reason.music,
                       reason.origin.empty() ? "the built-in library" : reason.origin);
  if (reason.rule == Rule::recurrence) return "as where the passage recurs";
  return reason.rule == Rule::file    ? "the file's own grid"
         : reason.rule == Rule::click ? "the click"
                                      : "the metrical grammar; no pattern fits";
}

std::string libraries_used(const Call& call, const Transcription& result) {
  const std::string_view heard_as = result.as_tune ? "a tune" : "keyboard music";
  const std::string built_in = fmt::format("the built-in library for {}", result.as_tune ? "tunes" : "piano");
  const std::string own = fmt::format("your library \"{}\"", corpora::printable(call.text("library")));
  return fmt::format("Read as {}, with {}.", heard_as,
                     call.has("no-patterns")   ? "no library"
                     : !call.has("db")         ? built_in
                     : call.has("no-built-in") ? own
                                               : own + " and " + built_in);
}

void print_readings(const Transcription& result) {
  fmt::print("{} Write another reading with --reading N.\n",
             result.close ? "The bar lines are in doubt." : "The bar lines seem clear.");
  Table table({">Reading", "Metre", ">Beats a minute", "Against the first", ">Probability"});
  for (int number = 1; const indexer::MetreReading& reading : result.readings) {
    table.add({std::to_string(number), reading.metre.text(), fmt::format("{:.0f}", reading.beats_per_minute),
               number == 1 ? "" : std::string(reading.relation), fmt::format("{:.0f}%", 100 * reading.probability)});
    ++number;
  }
  table.print(OutputFormat::text);
}

void print_text(const Call& call, const std::string& path, const Transcription& result) {
  const corpora::Piece& piece = result.piece;
  fmt::print("{}: {} in {}{}, {}, about {:.0f} beats a minute, {}.\n", heading(path, piece),
             counted(piece.bars.size(), "bar"), piece.bars[0].metre.text(),
             piece.bars[0].number == 0 ? " with an upbeat" : "", key_name(piece.keys[0]), beats_per_minute(piece),
             counted(piece.notes.size(), "note"));
  if (result.close || (call.has("explain") && !result.readings.empty())) print_readings(result);
  if (result.left_out > 0) {
    fmt::print("Only the tune is written, without {} heard beside it. --voices melodic writes all.\n",
               counted(result.left_out, "note"));
  }
  if (result.varied > 0) {
    fmt::print(
        "Repeat signs stand for parts that were played twice, but for {}. --no-repeat-signs writes both passes.\n",
        counted(result.varied, "note"));
  }
  Table table({">Bar", ">Time", "Metre", "Decided by", "Doubt"});
  std::vector<std::string> doubtful;
  for (std::size_t i = 0; i < piece.bars.size(); ++i) {
    const corpora::Bar& bar = piece.bars[i];
    const std::string time = clock_time(std::max(bar.onset_s, 0.0));
    table.add(
        {std::to_string(bar.number), time, bar.metre.text(), explanation(result.reasons[i]), result.reasons[i].doubt});
    if (!result.reasons[i].doubt.empty()) doubtful.push_back(fmt::format("{} ({})", bar.number, time));
  }
  if (call.has("explain")) {
    if (result.reasons[0].rule != indexer::BarReason::Rule::file) fmt::print("{}\n", libraries_used(call, result));
    return table.print(OutputFormat::text);
  }
  if (doubtful.empty()) return;
  const std::size_t more = doubtful.size() - std::min(doubtful.size(), most_doubts_named);
  fmt::print("Doubtful bars: {}{}. See --explain; mend them with --bar-at, --time or --tempo.\n",
             fmt::join(doubtful.begin(), doubtful.end() - more, ", "),
             more > 0 ? fmt::format(" and {} more", more) : "");
}

void add_rows(const std::string& path, const corpora::Piece& piece, Table& rows) {
  for (const corpora::Note& note : piece.notes) {
    rows.add({path, fmt::format("{:.4f}", note.onset_s), std::to_string(note.pitch),
              fmt::format("{:.4f}", note.position.value()), fmt::format("{:.4f}", note.length.value()),
              std::to_string(note.part + 1), std::to_string(note.voice), std::to_string(note.staff),
              corpora::spelling_name({note.step, note.alter})});
  }
}

int run_transcribe(const Call& call) {
  indexer::TranscribeOptions options = transcribe_options(call);
  const std::vector<std::string> outputs = outputs_of(call);
  if (call.has("click")) {
    try {
      options.rhythm.clicks_s = corpora::read_onsets(corpora::read_file(call.text("click")));
    } catch (const InputError& error) {
      throw InputError(call.text("click") + ": " + error.what());
    }
  }
  const indexer::Repertoire repertoire = repertoire_for(call);
  Table rows({"source", "onset_s", "pitch", "position", "duration", "part", "voice", "staff", "name"});
  std::size_t done = 0;
  return for_each_piece(call, [&](const std::string& path, corpora::Piece& piece) {
    if (!outputs.empty() && ++done > 1) {
      if (done == 2) report_warnings(path, {"holds several pieces; only the first is written"});
      return;
    }
    Transcription result = indexer::transcribe(std::move(piece), options, repertoire);
    if (call.format() == OutputFormat::json) print_line(to_json(result, path));
    if (call.format() == OutputFormat::text) print_text(call, path, result);
    if (call.format() == OutputFormat::tsv) add_rows(path, result.piece, rows);
    if (call.format() == OutputFormat::tsv) rows.print(OutputFormat::tsv);
    if (result.piece.title.empty()) result.piece.title = std::filesystem::path(path).stem().string();
    for (const std::string& output : outputs) {
      const corpora::Format* format = format_of_output(output);
      corpora::write_file(output, format == nullptr ? beat_labels(result.beats) : write_score(result, *format));
    }
    if (outputs.empty() && call.format() == OutputFormat::text)
      fmt::print("Add -o FILE.musicxml to write the score.\n");
  });
}

}  // namespace

Command transcribe_command() {
  std::vector<Option> options{
      {"output,o", "FILE", "Write " + corpora::writable_extensions() + ", or the beats as .txt", "", true},
      {"explain", "", "Show what decided each bar"},
      {"db", "DB", "Also use this database's pattern library"},
      {"library", "NAME", "Which of its libraries", std::string(store::default_library)},
      {"no-patterns", "", "Use no library, not even the built-in one"},
      {"no-built-in", "", "Use your library alone, in place of the built-in ones"},
      {"click", "FILE", "A list of times, one for each beat"},
      polyphony_option()};
  std::ranges::move(transcriber_options(), std::back_inserter(options));
  return {.name = "transcribe",
          .summary = "Turn a performance or a recording into a score",
          .operands = "FILE [-o OUT]",
          .details =
              "Finds tempo, metre, note values, staves, voices, key and spelling in playing that followed no click. "
              "Whatever you know, such as the time signature, makes the rest surer. A MIDI file that follows its own "
              "beats keeps them, and a score is only converted.",
          .options = with_list_options(std::move(options)),
          .examples = {"musicblast transcribe take.mid -o take.musicxml",
                       "musicblast transcribe hum.wav --time 3/4 --upbeat 1/4 -o hum.abc",
                       "musicblast transcribe reel.mid --db tunes.db --explain"},
          .run = run_transcribe};
}

}  // namespace musicblast::app
