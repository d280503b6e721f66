#include "app/commands/align.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "app/input_options.hpp"
#include "app/json/align.hpp"
#include "app/standard_input.hpp"
#include "app/text/align.hpp"
#include "corpora/text.hpp"
#include "corpora/write_file.hpp"
#include "query/align/find_score.hpp"
#include "query/align/match_file.hpp"
#include "query/align/pml.hpp"
#include "query/drawing/performance_svg.hpp"

namespace musicblast::app {
namespace {

/// Performances of one score.
struct Takes {
  std::string score_source;
  std::vector<query::Alignment> alignments;
  std::vector<std::string> names;
};

std::string extension_of(const std::string& path) {
  return corpora::lowercase(std::filesystem::path(path).extension().string());
}

std::vector<std::string> alignment_outputs(const Call& call) {
  return call.has("output") ? call.texts("output") : std::vector<std::string>();
}

corpora::Piece first_piece(const std::string& path, const Call& call) {
  corpora::Reading reading = indexer::load(input_path(path), load_options(call));
  if (reading.pieces.size() > 1) reading.warnings.emplace_back("the file holds several pieces; the first is taken");
  report_warnings(path, reading.warnings);
  return std::move(reading.pieces[0]);
}

/// The file's tuning holds unless the call gives one.
int read_takes(const Call& call, Takes& takes) {
  return for_each_input(call, [&](const std::string& path) {
    const std::string bytes = corpora::read_file(path);
    if (!query::is_pml(bytes)) throw UsageError("name a score and a performance, or a performance and --db");
    takes.alignments = query::read_pml(
        bytes, call.has("tuning") || call.has("a4") ? std::optional(align_options(call)) : std::nullopt);
    takes.score_source = path;
    for (std::size_t i = 1; i <= takes.alignments.size(); ++i)
      takes.names.push_back(fmt::format("{}, performance {}", path, i));
  });
}

/// The first operand is the score, unless a database is to give it.
int align_files(const Call& call, Takes& takes) {
  const query::AlignOptions options = align_options(call);
  std::optional<corpora::Piece> score;
  Call performances = call;
  if (!call.has("db")) {
    if (call.operands.size() < 2) return read_takes(call, takes);
    takes.score_source = call.operands[0];
    performances.operands.erase(performances.operands.begin());
    const auto read_score = [&](const std::string& path) { score = first_piece(path, call); };
    if (for_each_input({.operands = {takes.score_source}}, read_score) != 0) return 1;
  }
  return for_each_input(performances, [&](const std::string& path) {
    corpora::Piece performance = first_piece(path, call);
    if (!score) {
      query::FoundScore found = query::find_score(call.text("db"), performance, options.matching);
      takes.score_source = found.source;
      score = std::move(found.score);
    }
    takes.alignments.push_back(query::align(*score, std::move(performance), options));
    takes.names.push_back(path);
  });
}

void print(const Takes& takes, OutputFormat format) {
  if (format == OutputFormat::tsv) return print_note_rows(takes.alignments, takes.names);
  if (format == OutputFormat::text) fmt::print("Score: {}\n\n", heading(takes.score_source, takes.alignments[0].score));
  for (std::size_t i = 0; i < takes.alignments.size(); ++i) {
    if (format == OutputFormat::json) {
      print_line(to_json(takes.alignments[i], takes.score_source, takes.names[i]));
    } else {
      print_alignment(takes.alignments[i], takes.names[i]);
      if (takes.alignments.size() > 1) fmt::print("\n");
    }
  }
  if (format == OutputFormat::text && takes.alignments.size() > 1) print_comparison(takes.alignments, takes.names);
}

void save(const Takes& takes, const std::string& path) {
  const std::string extension = extension_of(path);
  if (extension == ".svg") {
    return corpora::write_file(path, query::performance_svg(takes.alignments, takes.names,
                                                            heading(takes.score_source, takes.alignments[0].score)));
  }
  if (extension == ".pml") return corpora::write_file(path, query::write_pml(takes.alignments));
  if (takes.alignments.size() > 1) throw UsageError("a match file holds one performance; name one");
  corpora::write_file(path, query::match_file(takes.alignments[0]));
}

int run_align(const Call& call) {
  for (const std::string& path : alignment_outputs(call)) {
    const std::string extension = extension_of(path);
    if (extension != ".svg" && extension != ".pml" && extension != ".match")
      throw UsageError("the name after -o must end in .svg, .pml or .match");
  }
  Takes takes;
  const int status = align_files(call, takes);
  if (takes.alignments.empty()) return status;
  for (const std::string& path : alignment_outputs(call)) save(takes, path);
  print(takes, call.format());
  return status;
}

query::Tuning tuning_of(const Call& call) {
  const std::string& name = call.text("tuning");
  if (std::ranges::all_of(name, corpora::is_digit))
    return query::Tuning(static_cast<int>(call.integer("tuning", 5, 1200)));
  try {
    return query::Tuning::from_scala(corpora::read_file(name));
  } catch (const InputError& error) {
    throw Error(fmt::format("{}: {}", name, error.what()));
  }
}

}  // namespace

query::AlignOptions align_options(const Call& call) {
  query::AlignOptions options{.tuning = tuning_of(call), .a4_hz = call.number("a4", 300, 600)};
  if (call.has("part")) options.matching.part = static_cast<int>(call.integer("part", 1, UINT16_MAX)) - 1;
  if (call.has("transpose")) options.matching.transposition = static_cast<int>(call.integer("transpose", -48, 48));
  return options;
}

Command align_command() {
  return {.name = "align",
          .summary = "Match a performance to its score, and show how it was played",
          .operands = "SCORE PERFORMANCE... | --db DB PERFORMANCE... | FILE.pml",
          .details =
              "A performance is MIDI or a recording. It may have wrong, missed and extra notes, skip repeats, start "
              "anywhere "
              "and start again. Several performances are set side by side. A PML file is shown with the links that it "
              "holds.",
          .options = with_list_options(
              {{"db", "DB", "Find the score of the first performance in this database"},
               {"output,o", "FILE",
                "Also write curves (.svg), Performance Markup Language (.pml) or a match file (.match)", "", true},
               {"part", "N", "The part that was played. Found when absent"},
               {"transpose", "N", "Semitones from the score to the performance. Found when absent"},
               {"tuning", "STEPS-OR-FILE", "For intonation: equal steps to the octave, or a Scala file", "12"},
               {"a4", "HZ", "For intonation: the pitch of A4", "440"},
               polyphony_option()}),
          .examples = {"musicblast align sonata.musicxml monday.mid friday.mid -o takes.svg",
                       "musicblast align song.musicxml take.wav --tuning 19 --format tsv",
                       "musicblast align --db scores.db lesson.mid -o lesson.pml"},
          .run = run_align};
}

}  // namespace musicblast::app
