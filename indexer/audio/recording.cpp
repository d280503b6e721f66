#include "indexer/audio/recording.hpp"

#include "corpora/audio/audio_reader.hpp"
#include "indexer/audio/hear.hpp"
#include "indexer/audio/spectrum.hpp"
#include "indexer/audio/sung_notes.hpp"

namespace musicblast::indexer {

corpora::Reading hear_recording(const std::filesystem::path& path, int /*polyphony*/) {
  corpora::AudioReader reader(path, hearing_rate_hz);
  const Solo solo = hear_solo(reader);
  corpora::Piece piece =
      solo.sound == Sound::tapped ? tapped_piece(solo.taps_s) : corpora::Piece{.parts = {{}}, .notes = solo.notes};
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
