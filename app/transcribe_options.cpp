#include "app/transcribe_options.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>

#include "app/input_options.hpp"
#include "corpora/error.hpp"
#include "corpora/spelling.hpp"
#include "corpora/text.hpp"
#include "corpora/typed.hpp"

namespace musicblast::app {
namespace {

using corpora::Quarters;

[[noreturn]] void refuse(const Call& call, std::string_view option, std::string_view wanted) {
  throw UsageError(fmt::format("--{} takes {}, not \"{}\"", option, wanted, call.text(option)));
}

/// "3/8" of a whole note.
Quarters note_value(const Call& call, std::string_view option) {
  corpora::Cursor in(call.text(option));
  const int count = in.take_integer(-1);
  const int unit = in.accept('/') ? in.take_integer(0) : count == 0;
  if (count < 0 || count > 64 || unit == 0 || !in.done()) refuse(call, option, "a note value such as 1/4 or 3/8");
  return {4 * count, unit};
}

std::vector<int> tuplets(const Call& call) {
  std::vector<int> allowed;
  if (call.text("tuplets") == "none") return allowed;
  for (const std::string_view word : corpora::split(call.text("tuplets"), ", ")) {
    if (word.size() != 1 || !corpora::contains("35679", word)) refuse(call, "tuplets", "none, or some of 3,5,6,7,9");
    allowed.push_back(word[0] - '0');
  }
  return allowed;
}

/// "12.5" or "1:07.5".
double seconds(std::string_view text) {
  const std::size_t colon = text.find(':');
  const auto minutes = colon == std::string_view::npos ? 0 : corpora::parse_number(text.substr(0, colon));
  const auto rest = corpora::parse_number(text.substr(colon + 1));
  if (!minutes || !rest)
    throw UsageError(fmt::format("--bar-at takes a time such as 12.5 or 1:07.5, not \"{}\"", text));
  return 60 * *minutes + *rest;
}

indexer::RhythmOptions rhythm_options(const Call& call) {
  indexer::RhythmOptions options{.ignore_grid = call.has("free")};
  if (call.has("reading")) options.reading = call.integer("reading", 1, indexer::offered_readings) - 1;
  if (call.has("tempo")) options.beats_per_minute = call.number("tempo", 10, 600);
  if (call.has("time")) {
    options.metre = corpora::parse_metre(call.text("time"));
    if (!options.metre || options.metre->unit > 64 ||
        !std::has_single_bit(static_cast<unsigned>(options.metre->unit))) {
      refuse(call, "time", "a time signature such as 3/4 or 6/8");
    }
  }
  if (call.has("upbeat")) options.upbeat = note_value(call, "upbeat");
  if (call.has("shortest")) options.shortest = note_value(call, "shortest");
  if (call.has("tuplets")) options.tuplets = tuplets(call);
  if (call.has("bar-at")) {
    for (const std::string& list : call.texts("bar-at")) {
      for (const std::string_view time : corpora::split(list, ", ")) options.bar_lines_s.push_back(seconds(time));
    }
  }
  return options;
}

}  // namespace

std::vector<Option> transcriber_options() {
  return {{"tempo", "BPM", "About so many beats a minute (dotted quarters in 6/8)"},
          {"time", "N/D", "The time signature"},
          {"upbeat", "VALUE", "From the first note to the first bar line, such as 1/8, or 0"},
          {"key", "KEY", "The key, such as Bb, F#m or \"D dorian\""},
          {"shortest", "VALUE", "The shortest note to write, such as 1/16"},
          {"tuplets", "LIST", "The tuplets allowed, of 3,5,6,7,9, or none", "3,5"},
          {"reading", "N", "Write the Nth likeliest reading of the metre, from 1 to 4"},
          {"bar-at", "TIME", "Start a bar at the chord played nearest to this time", "", true},
          {"click-track", "N", "Part N of the file beats time, and is left out"},
          {"click-key", "NOTE", "This key, such as A0, beats time and is left out"},
          {"click-pedal", "", "The sustain pedal beats time"},
          {"free", "", "Ignore the file's own beats, even if the playing follows them"},
          {"no-repeat-signs", "", "Write out a part of a tune that is played twice"},
          voices_option(),
          max_voices_option()};
}

indexer::TranscribeOptions transcribe_options(const Call& call) {
  indexer::TranscribeOptions options{.rhythm = rhythm_options(call), .voices = voice_options(call)};
  if (call.has("key")) {
    options.key = corpora::parse_key(call.text("key"));
    if (!options.key) refuse(call, "key", "a key such as G, Bb, F#m or \"D dorian\"");
  }
  options.repeat_signs = !call.has("no-repeat-signs");
  options.click.pedal = call.has("click-pedal");
  if (call.has("click-track")) options.click.part = static_cast<int>(call.integer("click-track", 1, 65535)) - 1;
  if (call.has("click-key")) {
    try {
      options.click.pitch = corpora::read_typed_notes(call.text("click-key")).piece.notes[0].pitch;
    } catch (const InputError&) {
      refuse(call, "click-key", "a note such as A0 or 21");
    }
  }
  if (call.has("click-pedal") + call.has("click-track") + call.has("click-key") + call.has("click") > 1)
    throw UsageError("give only one click");
  return options;
}

}  // namespace musicblast::app
