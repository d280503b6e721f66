// A piece cut into phrases and sections, with its form in letters such as A A' B A.
#pragma once

#include <string>
#include <vector>

#include "query/repeats/repeats.hpp"

namespace musicblast::query {

struct Passage {
  double start_s = 0;  ///< its first note's onset
  double last_s = 0;   ///< its last note's onset
  double end_s = 0;
  std::size_t notes = 0;
  std::string label;  ///< of a section: a letter, with a prime if it varies the first of that letter
};

/// The phrases of the leading line.
[[nodiscard]] std::vector<Passage> phrases_of(const corpora::Piece& piece);

/// Covers the piece. Long repeats of the whole texture share a letter; what lies between them is cut where the texture
/// changes for good. Where that takes many letters, the parts are made larger: see query/repeats/refrain.hpp. `repeats`
/// are the piece's themes.
[[nodiscard]] std::vector<Passage> sections_of(const corpora::Piece& piece, const Repeats& repeats);

/// A for 0, B for 1, and A2 after Z.
[[nodiscard]] std::string section_letter(std::size_t number);

/// The sections' labels in a row, with a long run as "A×12".
[[nodiscard]] std::string form_text(const std::vector<Passage>& sections);

}  // namespace musicblast::query
