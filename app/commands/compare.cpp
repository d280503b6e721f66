#include <fmt/format.h>

#include "app/console.hpp"
#include "app/json/json.hpp"
#include "app/standard_input.hpp"
#include "musicblast/analysis.hpp"

namespace musicblast::app {
namespace {

int run_compare(const Call& call) {
  if (call.operands.size() != 2) throw UsageError("name the true score, then the transcription");
  const Comparison result = compare_scores(input_path(call.operands[0]), input_path(call.operands[1]));
  report_warnings("", result.warnings);
  struct Part {
    const char* field;
    const char* name;
    std::optional<double> score;
    const char* meaning;
  };
  const std::array<Part, 6> parts{
      {{"multi_pitch", "Multi-pitch", result.multi_pitch, "the right notes at the right times"},
       {"voice", "Voice", result.voice, "each followed by the right note of its voice"},
       {"metre", "Metre", result.metre, "bars, beats and sub-beats in the right places"},
       {"value", "Value", result.value, "notes of the right length"},
       {"harmony", "Harmony", result.harmony, "the right key"},
       {"mv2h", "MV2H", result.mv2h, "the mean"}}};
  Json json = {{"truth", call.operands[0]}, {"transcription", call.operands[1]}, {"aligned", result.aligned}};
  Table table({"Part", ">Score", "Measures"});
  for (const Part& part : parts) {
    json[part.field] = part.score ? Json(rounded(*part.score, 4)) : Json();
    table.add({part.name, part.score ? fmt::format("{:.3f}", *part.score) : "-",
               part.score ? part.meaning : "not stated by both"});
  }
  if (call.format() != OutputFormat::text) {
    print_fields(json, call.format());
    return 0;
  }
  table.print(OutputFormat::text);
  if (result.aligned) fmt::print("The two run at different tempi, and were aligned first.\n");
  return 0;
}

}  // namespace

Command compare_command() {
  return {.name = "compare",
          .summary = "Score a transcription against the true score, by MV2H",
          .operands = "TRUTH TRANSCRIPTION",
          .details =
              "McLeod's measure has five parts, each from 0 to 1, and charges each mistake once. Where the two files' "
              "times differ, their chords are aligned first.",
          .examples = {"musicblast compare score.musicxml take.musicxml"},
          .run = run_compare};
}

}  // namespace musicblast::app
