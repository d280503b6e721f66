#include "api/inputs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "corpora/audio/audio_reader.hpp"
#include "corpora/limits.hpp"
#include "indexer/hear/recording.hpp"
#include "indexer/hear/spectrum.hpp"
#include "indexer/load.hpp"
#include "store/sqlite.hpp"

namespace musicblast::api {
namespace {

using corpora::ListKind;
using corpora::NumberList;

constexpr double longest_s = 1e6;  // of notes and taps

void expect_within(double value, double least, double most, std::string_view what) {
  if (value >= least && value <= most) return;
  throw InputError(fmt::format("{} must be a number from {} to {}, not {}", what, least, most, value));
}

void expect_size(std::size_t size, std::size_t most, std::string_view what) {
  if (size == 0) throw InputError(fmt::format("there are no {}", what));
  if (size > most) throw InputError(fmt::format("there are more than {} {}", most, what));
}

NumberList list_of(const std::vector<SoundingNote>& notes) {
  expect_size(notes.size(), corpora::limits::piece_notes, "notes");
  corpora::Piece piece;
  for (const SoundingNote& note : notes) {
    expect_within(note.onset_s, 0, longest_s, "an onset");
    expect_within(note.duration_s, 0, longest_s, "a duration");
    expect_within(note.pitch, 0, 127, "a pitch");
    expect_within(note.velocity, 0, 127, "a velocity");
    piece.notes.push_back({.onset_s = note.onset_s,
                           .duration_s = std::max(note.duration_s, 1e-3),
                           .pitch = note.pitch,
                           .velocity = static_cast<std::uint8_t>(note.velocity)});
  }
  sort_notes(piece);
  return {.kind = ListKind::notes, .notes = std::move(piece.notes)};
}

NumberList list_of(const PitchFrames& frames) {
  expect_size(frames.pitches.size(), corpora::limits::list_numbers, "frames");
  expect_within(frames.step_s, 0.001, 1, "the step in seconds");
  for (const float pitch : frames.pitches) expect_within(pitch, 0, 127, "a pitch");
  return {.kind = ListKind::track, .track = {.hop_s = frames.step_s, .pitch = frames.pitches}};
}

NumberList list_of(const Onsets& onsets) {
  expect_size(onsets.times_s.size(), corpora::limits::piece_notes, "onsets");
  for (const double time_s : onsets.times_s) expect_within(time_s, 0, longest_s, "an onset");
  if (std::ranges::adjacent_find(onsets.times_s, std::greater_equal()) != onsets.times_s.end())
    throw InputError("the onsets must rise");
  return {.kind = ListKind::taps, .onsets_s = onsets.times_s};
}

indexer::Heard heard_in(const Samples& samples, int polyphony, double most_s) {
  constexpr std::size_t block = 1 << 14;
  constexpr double loudest = 1e10;
  expect_within(samples.rate_hz, 1000, 768'000, "the sample rate");
  expect_size(samples.values.size(), static_cast<std::size_t>(most_s * samples.rate_hz), "samples");
  float peak = 1;
  for (const float value : samples.values) {
    expect_within(value, -loudest, loudest, "a sample");
    peak = std::max(peak, std::abs(value));
  }
  std::vector<float> sound = corpora::resampled(samples.values, samples.rate_hz, indexer::hearing_rate_hz);
  for (float& value : sound) value /= peak;
  return indexer::hear(
      [&](const auto& take) {
        for (std::size_t at = 0; at < sound.size(); at += block)
          take(std::span(sound).subspan(at, std::min(block, sound.size() - at)));
      },
      polyphony);
}

corpora::Reading read_held(const FileContent& content) {
  return corpora::read_pieces(
      content.bytes, corpora::detect_format(std::string_view(content.bytes).substr(0, corpora::head_size), ""));
}

corpora::Reading read_held(const std::filesystem::path& path) { return indexer::load(path); }

corpora::Reading read_held(const Samples& samples) {
  return {{indexer::heard_piece(heard_in(samples, 0, corpora::limits::recording_s))}};
}

corpora::Reading read_held(const TypedText&) { throw UsageError("typed text can only be a query"); }

corpora::Reading read_held(const auto& numbers) { return {{indexer::piece_of_list(list_of(numbers))}}; }

using Options = query::QuestionOptions;

query::Question ask_with(const std::filesystem::path& path, const Options& options) {
  return question_from_file(path, options);
}

query::Question ask_with(const FileContent& content, const Options& options) {
  return question_from_piece(std::move(read_held(content).pieces.front()), options);
}

query::Question ask_with(const Samples& samples, const Options& options) {
  return question_from_sound(heard_in(samples, options.polyphony, corpora::limits::query_s), options);
}

query::Question ask_with(const TypedText& typed, const Options& options) {
  constexpr std::array kinds = {query::Typed::notes, query::Typed::abc, query::Typed::parsons, query::Typed::taps};
  return question_from_text(kinds.at(static_cast<std::size_t>(typed.kind)), typed.text, options);
}

query::Question ask_with(const auto& numbers, const Options& options) {
  return question_from_list(list_of(numbers), options);
}

/// Calls `read` with what `music` holds. An error in a file gets the file's name.
auto visit_named(const Music& music, const auto& read) {
  try {
    return std::visit(read, music);
  } catch (const InputError& error) {
    const auto* path = std::get_if<std::filesystem::path>(&music);
    if (path == nullptr) throw;
    throw InputError(fmt::format("{}: {}", path->string(), error.what()));
  }
}

}  // namespace

corpora::Reading reading_of(const Music& music) {
  return visit_named(music, [](const auto& held) { return read_held(held); });
}

query::Question question_of(const Music& music, const query::QuestionOptions& options) {
  return visit_named(music, [&](const auto& held) { return ask_with(held, options); });
}

SoundingNote sounding(const corpora::Note& note) {
  return {note.onset_s, note.duration_s, note.pitch, note.velocity, std::max<int>(note.voice, 1), note.part + 1};
}

std::vector<SoundingNote> sounding(const corpora::Piece& piece) {
  std::vector<SoundingNote> notes;
  notes.reserve(piece.notes.size());
  for (const corpora::Note& note : piece.notes) notes.push_back(sounding(note));
  return notes;
}

void report(const Progress& progress, double done, double total) {
  if (progress && !progress(done, total)) throw Exception(Exception::Cause::cancelled, "the work was cancelled");
}

void rethrow() {
  try {
    throw;
  } catch (const store::StoreError& error) {
    throw Exception(Exception::Cause::database, error.what());
  } catch (const UsageError& error) {
    throw Exception(Exception::Cause::usage, error.what());
  } catch (const Error& error) {
    throw Exception(Exception::Cause::input, error.what());
  }
}

}  // namespace musicblast::api
