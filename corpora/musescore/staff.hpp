// One staff of a MuseScore file: its bars, and what holds on it from one bar to the next.
#pragma once

#include <map>
#include <set>
#include <vector>

#include "corpora/musescore/values.hpp"
#include "corpora/staff_notes.hpp"

namespace musicblast::corpora::musescore {

struct Staff {
  struct Capo {
    int fret = 0;
    std::set<int> open_strings;  ///< that a partial capo leaves alone
  };

  /// Takes the bars of a <Staff>, and finds those that are only a sign to repeat earlier ones.
  void take_measures(Node staff);

  /// Takes note of `node` if it puts on a capo or takes one off.
  void read_capo(Node node, Quarters position);
  /// The semitones that a capo adds to a <Note>.
  [[nodiscard]] int capo_fret(Node head, Quarters position) const;

  std::uint16_t part = 0;
  std::uint8_t number = 1;  ///< within the part
  std::vector<Node> measures;
  std::map<std::size_t, std::size_t> repeated;  ///< for each bar under a repeat sign, the bar that it plays again
  Quarters stretch = 1;                         ///< its own time signature's bar, over that of the score
  std::map<Quarters, Capo> capos;               ///< by position
  StaffNotes notes;
};

}  // namespace musicblast::corpora::musescore
