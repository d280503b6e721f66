// The elements that stand after the staves of a bar, and point to its notes or beats: ties, slurs, octave lines,
// ornaments, dynamics and directions.
#pragma once

#include <map>
#include <set>
#include <vector>

#include "corpora/jumps.hpp"
#include "corpora/mei/staves.hpp"

namespace musicblast::corpora::mei {

/// Where a note stands, for the elements that point to a beat.
struct NotePlace {
  int bar = 0;  ///< counting each <measure>
  Quarters offset;
  Metre metre;
  int staff = 1;
  int layer = 1;
};

/// A tie may be an attribute of its notes or their chords, or a <tie> that names them or gives their beats.
class Ties {
 public:
  /// Finds those that give beats. make_plain() has marked the others on their notes.
  void read_measure(Node measure, int bar);

  [[nodiscard]] bool starts_at(Node note, const NotePlace& place) const;
  [[nodiscard]] bool ends_at(Node note, const NotePlace& place) const;

 private:
  using Beats = std::multimap<int, std::pair<Node, Stamp>>;  ///< by bar

  static bool is_on_beat(const Beats& beats, const NotePlace& place);

  Beats starts_;
  Beats ends_;
};

/// All the others. They are applied once the notes are there, since they may point into any bar.
class Controls {
 public:
  Controls(WrittenScore& score, Staves& staves, Reading& reading) : score_(score), staves_(staves), reading_(reading) {}

  /// Takes note of where a note, chord or rest is. Its notes are those of the score from `first_note` on.
  void anchor(Node event, Quarters position, std::size_t first_note);
  /// Says that a note of the score has its sounding octave, whatever line is over it.
  void settle_octave(std::size_t note) { octave_settled_.insert(note); }
  /// `bar` is an index into the score's bars.
  void add(Node control, std::size_t bar) { controls_.emplace_back(control, bar); }

  void apply();

 private:
  struct Anchor {
    Quarters position;
    std::optional<std::size_t> note;  ///< the first
  };

  [[nodiscard]] std::optional<Quarters> position_of(Node node, const char* id, const char* stamp,
                                                    std::size_t bar) const;
  [[nodiscard]] Note* note_at(Node node, const char* id);
  void apply(Node node, std::size_t bar);
  void apply_octave_line(Node node, Quarters start, std::size_t bar);
  void apply_direction(Node node, Quarters position, std::size_t bar);

  WrittenScore& score_;
  Staves& staves_;
  Reading& reading_;
  std::vector<std::pair<Node, std::size_t>> controls_;
  std::map<std::string_view, Anchor> anchors_;  ///< by id
  std::set<std::size_t> octave_settled_;
  std::vector<JumpSign> jumps_;
};

}  // namespace musicblast::corpora::mei
