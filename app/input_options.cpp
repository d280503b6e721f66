#include "app/input_options.hpp"

#include <fmt/format.h>

#include "app/console.hpp"
#include "app/standard_input.hpp"
#include "corpora/printable.hpp"
#include "indexer/voices/texture.hpp"

namespace musicblast::app {
namespace {

int count_of(const Call& call, std::string_view option) {
  return call.has(option) ? static_cast<int>(call.integer(option, 1, indexer::Texture::most_voices)) : 0;
}

}  // namespace

Option polyphony_option() {
  return {"polyphony", "N", "at most N notes sound at once in a recording; estimated when absent"};
}

Option voices_option() {
  return {"voices", "melodic|chordal",
          "separate into voices of one note at a time, or that may hold chords; 1 is the highest"};
}

Option max_voices_option() { return {"max-voices", "N", "separate into at most N voices"}; }

std::vector<Option> with_list_options(std::vector<Option> options) {
  options.insert(options.end(),
                 {{"list", "track|notes|taps", "What a list of numbers holds. Guessed when absent"},
                  {"columns", "NAMES", "Its columns, such as 'time_ms,-,hz' or 'midi,time_s,end'; - skips one"},
                  {"step", "MS", "The milliseconds between the rows of a pitch track without times; 32 when absent"}});
  return options;
}

corpora::ListOptions list_options(const Call& call) {
  using corpora::ListKind;
  corpora::ListOptions options;
  if (call.has("list")) {
    const std::string& kind = call.text("list");
    options.kind = kind == "track" ? ListKind::track : kind == "notes" ? ListKind::notes : ListKind::taps;
  }
  if (call.has("columns")) options.columns = call.text("columns");
  if (call.has("step")) options.step_s = call.number("step", 1, 1000) / 1000;
  return options;
}

indexer::LoadOptions load_options(const Call& call) {
  return {.polyphony = count_of(call, "polyphony"), .list = list_options(call)};
}

std::optional<indexer::VoiceOptions> voice_options(const Call& call) {
  if (!call.has("voices") && !call.has("max-voices")) return std::nullopt;
  const bool melodic = call.has("voices") && call.text("voices") == "melodic";
  return indexer::VoiceOptions{.voicing = melodic ? indexer::Voicing::melodic : indexer::Voicing::chordal,
                               .most_voices = count_of(call, "max-voices")};
}

int for_each_piece(const Call& call, const std::function<void(const std::string& path, corpora::Piece& piece)>& work) {
  const indexer::LoadOptions options = load_options(call);
  return for_each_input(call, [&](const std::string& path) {
    corpora::Reading reading = indexer::load(input_path(path), options);
    report_warnings(path, reading.warnings);
    for (corpora::Piece& piece : reading.pieces) work(path, piece);
  });
}

std::string heading(std::string_view path, const corpora::Piece& piece) {
  return corpora::printable(piece.title.empty() ? std::string(path) : fmt::format("{} ({})", piece.title, path));
}

}  // namespace musicblast::app
