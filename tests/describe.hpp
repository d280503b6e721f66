// Pieces as short strings, for comparing in tests.
#pragma once

#include <string>

#include "corpora/fields.hpp"
#include "corpora/read.hpp"

namespace musicblast::tests {

/// "C4 D4 Eb4".
inline std::string pitches(const corpora::Piece& piece) {
  std::string text;
  for (const corpora::Note& note : piece.notes) text += (text.empty() ? "" : " ") + corpora::pitch_name(note.pitch);
  return text;
}

/// Pitch, position and length: "C4@0:1 D4@1:1/2".
inline std::string rhythm(const corpora::Piece& piece) {
  std::string text;
  for (const corpora::Note& note : piece.notes) {
    text += (text.empty() ? "" : " ") + corpora::pitch_name(note.pitch) + "@" + note.position.text() + ":" +
            note.length.text();
  }
  return text;
}

/// What a file's bytes hold, with their format told from their content.
inline corpora::Reading reading_of(std::string_view bytes) {
  return corpora::read_pieces(bytes, corpora::detect_format(bytes, ""));
}

inline corpora::Piece piece_of(std::string_view bytes) { return reading_of(bytes).pieces.at(0); }

/// A line for each.
inline std::string warnings_of(std::string_view bytes) {
  std::string text;
  for (const std::string& warning : reading_of(bytes).warnings) text += warning + '\n';
  return text;
}

/// "type=reel; key=D major; ".
inline std::string fields_of(const corpora::Piece& piece) {
  std::string text;
  for (const corpora::Field& field : piece.fields)
    text.append(corpora::field_names[static_cast<int>(field.name)]).append("=").append(field.text) += "; ";
  return text;
}

/// The bytes of a file in tests/fuzz/seeds.
inline std::string seed(const std::string& name) {
  return corpora::read_file(MUSICBLAST_TESTS_DIR "/fuzz/seeds/" + name);
}

}  // namespace musicblast::tests
