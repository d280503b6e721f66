#include "indexer/hear/recording.hpp"

#include <set>

#include "corpora/audio/audio_reader.hpp"
#include "indexer/hear/hear.hpp"
#include "indexer/hear/roll_notes.hpp"

namespace musicblast::indexer {
namespace {

constexpr double surely_solo_clarity = 0.93;

std::vector<corpora::Note> hear_ensemble(const std::filesystem::path& path, double duration_s, int polyphony) {
  corpora::AudioReader reader(path, hearing_rate_hz);
  MultipitchEstimator estimator(duration_s);
  for (auto samples = reader.next(); !samples.empty(); samples = reader.next()) estimator.push(samples);
  return roll_notes(estimator.finish(), polyphony);
}

/// Whether what seemed to be taps is short notes of many pitches.
bool is_staccato(std::span<const corpora::Note> notes, std::size_t taps) {
  constexpr std::size_t fewest_pitches = 5;
  std::set<int> pitches;
  for (const corpora::Note& note : notes) pitches.insert(note.pitch);
  return pitches.size() >= fewest_pitches && 4 * notes.size() >= 3 * taps;
}

}  // namespace

corpora::Reading hear_recording(const std::filesystem::path& path, int polyphony) {
  corpora::AudioReader reader(path, hearing_rate_hz);
  Solo solo = hear_solo(reader);
  corpora::Piece piece{.parts = {{}}, .notes = std::move(solo.notes)};
  bool tapped = solo.sound == Sound::tapped && polyphony == 0;
  if (polyphony > 1 || (polyphony == 0 && solo.clarity < surely_solo_clarity)) {
    std::vector<corpora::Note> notes = hear_ensemble(path, reader.duration_s(), polyphony);
    if (polyphony > 1 || (tapped ? is_staccato(notes, solo.taps_s.size()) : is_polyphonic(notes))) {
      piece.notes = std::move(notes);
      tapped = false;
    }
  }
  if (tapped) piece = tapped_piece(solo.taps_s);
  if (piece.notes.empty()) throw InputError("no melody heard: the recording holds only silence or noise");
  piece.title = reader.title();
  piece.composer = reader.artist();
  piece.recording = true;
  return {.pieces = {std::move(piece)}, .warnings = reader.warnings()};
}

corpora::Piece tapped_piece(std::span<const double> onsets_s) {
  constexpr int claves = 75;
  constexpr double stroke_s = 0.05;
  corpora::Piece piece{.parts = {{.name = "Taps", .percussion = true}}};
  for (const double onset_s : onsets_s) {
    piece.notes.push_back({.onset_s = onset_s, .duration_s = stroke_s, .pitch = claves, .voice = 1});
  }
  return piece;
}

}  // namespace musicblast::indexer
