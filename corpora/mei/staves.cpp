#include "corpora/mei/staves.hpp"

#include <utility>

namespace musicblast::corpora::mei {
namespace {

using xml::integer;
using xml::is;
using xml::says;

constexpr int highest_number = 255;
constexpr int voices_in_staff = 4;

/// The signature that an instrument reads which sounds `semitones` from what is written.
int written_fifths(int concert_fifths, int semitones) {
  return Spelling::in_key(7 * concert_fifths - semitones, -2).fifths();  // from five flats to six sharps
}

}  // namespace

int staff_number(Node node, const char* name, int fallback) {
  return std::clamp(Cursor(trimmed(value_of(node, name))).take_integer(fallback), 0, highest_number);
}

void Defaults::read(Node definition) {
  if (const std::optional<Quarters> given = length_named(value_of(definition, "dur.default"))) {
    length = given;
    if (definition.attribute("num.default"))
      *length *= proportion_of(definition, "num.default", "numbase.default").ratio();
  }
  for (const char* name : {"oct.default", "octave.default"}) {  // the second is version 3's
    if (definition.attribute(name)) octave = integer(value_of(definition, name), 4, 0, 9);
  }
  pulses_per_quarter = integer(value_of(definition, "ppq"), pulses_per_quarter, 0, limits::longest_count);
}

Defaults Staff::defaults_of(int layer) const {
  Defaults own = defaults;
  if (const auto found = layer_definitions.find(layer); found != layer_definitions.end()) own.read(found->second);
  return own;
}

std::uint16_t Staff::voice_of(int layer) const {
  return static_cast<std::uint16_t>(std::max(layer, 1) + voices_in_staff * (number - 1));
}

void Staves::define(Node definition, Quarters position) {
  if (is(definition, "staffDef")) return define_staff(definition, position, false);
  metre_ = metre_of(definition).value_or(metre_);
  add_tempo(definition, position);
  check_mensuration(definition);
  defaults_.read(definition);
  for (auto& [n, staff] : staves_) staff.defaults.read(definition);
  if (const std::optional<KeySignature> signature = key_of(definition)) change_key(*signature, position);
  define_group(definition, position);
}

/// The score's key is at concert pitch. A transposing staff with a signature of its own keeps its distance from it.
void Staves::change_key(const KeySignature& signature, Quarters position) {
  const bool restated = key_ && key_->alters == signature.alters;
  key_ = signature;
  add_key(signature.key, position);
  for (auto& [n, staff] : staves_) {
    if (!staff.has_own_key || staff.semitones % 12 == 0) {
      staff.accidentals.set_key(signature.alters);
    } else if (!restated) {
      staff.accidentals.set_key(written_fifths(signature.key.fifths, staff.semitones));
    }
  }
}

void Staves::add_key(Key key, Quarters position) {
  std::vector<Key>& keys = score_.heading.keys;
  key.position = position;
  if (keys.empty() || keys.back().position != key.position) keys.push_back(key);
}

void Staves::add_tempo(Node node, Quarters position) {
  const Quarters unit = length_named(value_of(node, "mm.unit")).value_or(1);
  const double beat = dotted(unit, integer(value_of(node, "mm.dots"), 0, 0, 2)).value();
  double rate = node.attribute("midi.bpm").as_double(node.attribute("mm").as_double() * beat);
  if (const double quarter_us = node.attribute("midi.mspb").as_double(); quarter_us > 0) rate = 60e6 / quarter_us;
  if (rate >= 1 && rate < 1e4) score_.heading.tempi.push_back({position, rate});
}

/// The staves under one brace are one part, as a piano's are.
void Staves::define_group(Node group, Quarters position) {
  const bool braced = says(group, "symbol", "brace") || says(group.child("grpSym"), "symbol", "brace");
  bool joins = false;
  for (const Node node : group.children()) {
    if (is(node, "staffGrp")) define_group(node, position);
    if (is(node, "staffDef")) define_staff(node, position, std::exchange(joins, braced));
  }
}

Staff& Staves::numbered(int n, bool joins_previous) {
  const auto [place, fresh] = staves_.try_emplace(n);
  Staff& staff = place->second;
  if (!fresh) return staff;
  std::vector<Part>& parts = score_.heading.parts;
  staves_in_part_ = joins_previous && !parts.empty() ? staves_in_part_ + 1 : 1;
  if (staves_in_part_ == 1) parts.emplace_back();
  staff = {
      .n = n, .part = static_cast<std::uint16_t>(parts.size() - 1), .number = staves_in_part_, .defaults = defaults_};
  if (key_) staff.accidentals.set_key(key_->alters);
  return staff;
}

Staff* Staves::find(int n) {
  const auto found = staves_.find(n);
  return found != staves_.end() ? &found->second : nullptr;
}

void Staves::define_staff(Node definition, Quarters position, bool joins_previous) {
  Staff& staff = numbered(staff_number(definition, "n", staff_number(definition.parent(), "n")), joins_previous);
  Part& part = score_.heading.parts[staff.part];
  for (const Node named : {definition, definition.parent()}) {
    if (part.name.empty())
      part.name = named.child("label") ? xml::words_of(named.child("label")) : value_of(named, "label");
  }
  part.program = integer(value_of(definition.child("instrDef"), "midi.instrnum"), part.program, 0, 127);
  staff.semitones = integer(value_of(definition, "trans.semi"), staff.semitones, -60, 60);
  if (definition.attribute("trans.diat") && !definition.attribute("trans.semi"))
    reading_.warn(place_of(definition),
                  "a staff transposes by steps but gives no trans.semi; read it as it is written");
  staff.defaults.read(definition);
  for (const Node layer : definition.children("layerDef")) staff.layer_definitions[staff_number(layer, "n")] = layer;
  read_signs(definition, staff, position);
}

void Staves::check_mensuration(Node node) {
  for (const Node sign : {node, node.child("mensur")}) {
    for (const char* level : {"modusmaior", "modusminor", "tempus", "prolatio"}) {
      if (says(sign, level, "3"))
        reading_.warn(place_of(node), "the mensuration is perfect, but only notes that say so are read as perfect");
    }
  }
}

void Staves::read_signs(Node node, Staff& staff, Quarters position) {
  metre_ = metre_of(node).value_or(metre_);
  check_mensuration(node);
  if (const std::optional<KeySignature> signature = key_of(node)) {
    staff.accidentals.set_key(signature->alters);
    staff.has_own_key = true;
    if (staff.semitones % 12 == 0) add_key(signature->key, position);
  }
  const std::string clef = clef_of(node);
  if (clef.empty()) return;
  staff.clef = clef;
  if (clef == "perc") score_.heading.parts[staff.part].percussion = true;
  if (clef == "TAB") tablatures_.insert({staff.part, staff.number});
  score_.mark({Marking::Kind::clef, position, clef, staff.part, staff.number});
}

}  // namespace musicblast::corpora::mei
