// Pieces as short strings, for comparing in tests.
#pragma once

#include <string>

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

/// The first piece of a file's bytes, whose format is told from its content.
inline corpora::Piece piece_of(std::string_view bytes) {
  return corpora::read_pieces(bytes, corpora::detect_format(bytes, "")).pieces.at(0);
}

}  // namespace musicblast::tests
