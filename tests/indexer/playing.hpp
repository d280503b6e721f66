// Synthetic performances, and libraries learnt from scores.
#pragma once

#include <algorithm>
#include <cmath>
#include <random>

#include "corpora/abc/reader.hpp"
#include "corpora/starter.hpp"
#include "indexer/patterns/learn.hpp"

namespace musicblast::indexer {

using corpora::Note;
using corpora::Part;
using corpora::Piece;

/// The score with a swaying tempo and uneven fingers, and nothing left but seconds and pitches.
inline Piece played(const Piece& score, double sway = 0.08, double jitter_s = 0.012) {
  std::mt19937 random(1);
  const auto time_s = [&](double even_s) { return 1 + 1.07 * even_s + 3 * sway * std::sin(even_s / 3); };
  Piece piece{.parts = {Part{}}};
  for (const Note& note : score.notes) {
    const double onset_s = time_s(note.onset_s) + jitter_s * (static_cast<double>(random() % 2001) / 1000 - 1);
    piece.notes.push_back(
        {.onset_s = onset_s, .duration_s = 0.93 * (time_s(note.end_s()) - time_s(note.onset_s)), .pitch = note.pitch});
  }
  sort_notes(piece);
  return piece;
}

inline Piece starter(std::string_view title) {
  const std::vector<Piece> tunes = corpora::read_abc(corpora::starter_tunes()).pieces;
  return *std::ranges::find_if(tunes, [&](const Piece& tune) { return tune.title.starts_with(title); });
}

inline std::vector<std::string> positions(const Piece& piece) {
  std::vector<std::string> all;
  for (const Note& note : piece.notes) all.push_back(note.position.text());
  return all;
}

inline std::string repeated(const std::string& text, int times) {
  return times == 0 ? "" : text + repeated(text, times - 1);
}

inline corpora::Library learnt(const std::vector<Piece>& pieces, const corpora::Library& before = {}) {
  Learner learner;
  for (const Piece& piece : pieces) learner.add(piece);
  Warnings warnings;
  return learner.finish(warnings, before);
}

}  // namespace musicblast::indexer
