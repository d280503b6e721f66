// The staves of a movement, and what its definitions and signs have said so far about the notes on each.
#pragma once

#include <map>
#include <set>

#include "corpora/accidentals.hpp"
#include "corpora/mei/layer.hpp"
#include "corpora/staff_notes.hpp"

namespace musicblast::corpora::mei {

/// What a note that does not say so itself has. A <layerDef> overrules a <staffDef>, and that a <scoreDef>.
struct Defaults {
  std::optional<Quarters> length;
  std::optional<int> octave;
  int pulses_per_quarter = 0;

  void read(Node definition);
};

struct Staff {
  int n = 1;  ///< as the file numbers it
  std::uint16_t part = 0;
  std::uint8_t number = 1;  ///< within the part
  int semitones = 0;        ///< from written to sounding pitch
  bool has_own_key = false;
  std::string clef = "G2";
  Defaults defaults;
  std::map<int, Node> layer_definitions;
  Accidentals accidentals;
  StaffNotes notes;

  [[nodiscard]] Defaults defaults_of(int layer) const;
  [[nodiscard]] std::uint16_t voice_of(int layer) const;
};

class Staves {
 public:
  /// `score` gets the parts, keys, tempi and clefs, and `reading` the warnings.
  Staves(WrittenScore& score, Reading& reading) : score_(score), reading_(reading) {}

  /// A <scoreDef> or a <staffDef>.
  void define(Node definition, Quarters position);
  /// A clef, key, metre or mensuration, in its own element or in a definition.
  void read_signs(Node node, Staff& staff, Quarters position);
  void add_tempo(Node node, Quarters position);

  /// One that was never defined becomes a part of its own.
  Staff& numbered(int n, bool joins_previous = false);
  [[nodiscard]] Staff* find(int n);

  [[nodiscard]] Metre metre() const { return metre_; }
  [[nodiscard]] int concert_fifths() const { return key_ ? key_->key.fifths : 0; }
  [[nodiscard]] const std::set<std::pair<int, int>>& tablatures() const { return tablatures_; }

 private:
  void define_group(Node group, Quarters position);
  void define_staff(Node definition, Quarters position, bool joins_previous);
  void change_key(const KeySignature& signature, Quarters position);
  void add_key(Key key, Quarters position);
  void check_mensuration(Node node);

  WrittenScore& score_;
  Reading& reading_;
  std::map<int, Staff> staves_;
  std::set<std::pair<int, int>> tablatures_;  ///< by part and staff
  Metre metre_;
  std::optional<KeySignature> key_;
  Defaults defaults_;
  std::uint8_t staves_in_part_ = 0;
};

/// The number in an attribute such as n or staff, of which the first counts.
[[nodiscard]] int staff_number(Node node, const char* name, int fallback = 1);

}  // namespace musicblast::corpora::mei
