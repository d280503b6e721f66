#include "indexer/hear/recording.hpp"

#include "corpora/audio/audio_reader.hpp"
#include "indexer/hear/spectrum.hpp"

namespace musicblast::indexer {
namespace {

constexpr std::string_view sung_part_name = "Voice";

}  // namespace

HeardFile hear_file(const std::filesystem::path& path, int polyphony, double longest_s) {
  HeardFile file;
  const SoundSource sound = [&](const auto& take) {
    corpora::AudioReader reader(path, hearing_rate_hz, longest_s);
    for (auto samples = reader.next(); !samples.empty(); samples = reader.next()) take(samples);
    file.title = reader.title();
    file.artist = reader.artist();
    file.warnings = reader.warnings();
  };
  static_cast<Heard&>(file) = hear(sound, polyphony);
  return file;
}

corpora::Piece heard_piece(Heard heard) {
  corpora::Piece piece =
      heard.tapped ? tapped_piece(heard.taps_s) : corpora::Piece{.parts = {{}}, .notes = std::move(heard.notes)};
  if (piece.notes.empty()) throw InputError("no melody heard: the recording holds only silence or noise");
  if (!heard.tapped && heard.melodies[0].kind == HeardMelody::Kind::lone_voice) piece.parts[0].name = sung_part_name;
  piece.recording = true;
  piece.sustained = heard.sustained;
  return piece;
}

corpora::Reading hear_recording(const std::filesystem::path& path, int polyphony) {
  HeardFile heard = hear_file(path, polyphony, corpora::limits::recording_s);
  corpora::Piece piece = heard_piece(heard);
  piece.title = std::move(heard.title);
  piece.composer = std::move(heard.artist);
  return {.pieces = {std::move(piece)}, .warnings = std::move(heard.warnings)};
}

bool is_sung_line(const corpora::Piece& piece) {
  return piece.recording && piece.parts.size() == 1 && piece.parts[0].name == sung_part_name;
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
