#include <fmt/format.h>

#include "app/console.hpp"
#include "app/input_options.hpp"
#include "app/json/repeats.hpp"
#include "corpora/bars.hpp"
#include "indexer/prepare.hpp"

namespace musicblast::app {
namespace {

void print_passages(const corpora::Piece& piece, const std::vector<query::Passage>& passages, const std::string& kind) {
  const corpora::BarNames bars(piece);
  Table table({kind, ">From", ">To", ">Notes", ""});
  for (std::size_t number = 1; const query::Passage& passage : passages) {
    table.add({passage.label.empty() ? std::to_string(number++) : passage.label, clock_time(passage.start_s),
               clock_time(passage.end_s), std::to_string(passage.notes), bars.text(passage.start_s, passage.last_s)});
  }
  fmt::print("\n");
  table.print(OutputFormat::text);
}

int run_segment(const Call& call) {
  Table rows({"source", "title", "kind", "label", "start_s", "end_s", "notes"});
  return for_each_piece(call, [&](const std::string& path, corpora::Piece& piece) {
    indexer::give_bars(piece);
    const std::vector<query::Passage> phrases = query::phrases_of(piece);
    const std::vector<query::Passage> sections = query::sections_of(piece, query::find_repeats(piece));
    if (call.format() == OutputFormat::json) return print_line(segments_json(piece, path, phrases, sections));
    if (call.format() == OutputFormat::text) {
      fmt::print("{}: {}, form {}\n", heading(path, piece), counted(phrases.size(), "phrase"),
                 query::form_text(sections));
      print_passages(piece, sections, "Section");
      return print_passages(piece, phrases, "Phrase");
    }
    for (const auto* passages : {&sections, &phrases}) {
      for (const query::Passage& passage : *passages) {
        rows.add({path, piece.title, passages == &phrases ? "phrase" : "section", passage.label,
                  fmt::format("{:.3f}", passage.start_s), fmt::format("{:.3f}", passage.end_s),
                  std::to_string(passage.notes)});
      }
    }
    rows.print(OutputFormat::tsv);
  });
}

}  // namespace

Command segment_command() {
  return {.name = "segment",
          .summary = "Cut a piece into phrases and sections",
          .operands = "FILE...",
          .details =
              "Phrases are those of the leading line: the file's own where it marks them, and otherwise found from "
              "gaps, leaps, metre and repetition. Sections come from long repeats and lasting changes of texture.",
          .options = with_list_options({polyphony_option()}),
          .examples = {"musicblast segment minuet.musicxml"},
          .run = run_segment};
}

}  // namespace musicblast::app
