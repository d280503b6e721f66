#include "corpora/musescore/values.hpp"

#include <array>
#include <cmath>

#include "corpora/fields.hpp"
#include "corpora/spelling.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora::musescore {
namespace {

constexpr int tpc_of_c = 14;  // MuseScore's "tonal pitch classes" count along the line of fifths

Spelling spelling_in(Node parent, const char* name) {
  return Spelling::at(number_in(parent, name, tpc_of_c, -8, 40) - tpc_of_c);
}

std::string one_chord_symbol(Node chord) {
  std::string symbol = chord.child("root") ? spelling_name(spelling_in(chord, "root")) : "";
  symbol += xml::text_of(chord.child("name"));
  for (const char* bass : {"base", "bass"}) {
    if (chord.child(bass)) symbol += "/" + spelling_name(spelling_in(chord, bass));
  }
  return symbol;
}

void read_frame(Node frame, Piece& piece) {
  for (const Node text : frame.children("Text")) {
    const std::string style = lowercase(xml::text_of(text.child("style")));
    const std::string words = xml::words_of(text.child("text"));
    if (style == "title") add_title(piece, words);
    if (style == "subtitle") add_field(piece, Field::Name::title, words);
    if (style == "composer" && piece.composer.empty()) piece.composer = words;
  }
}

}  // namespace

int number_in(Node parent, const char* name, int fallback, int least, int most) {
  return xml::integer(xml::text_of(parent.child(name)), fallback, least, most);
}

bool flag_in(Node parent, const char* name, bool fallback) { return number_in(parent, name, fallback, 0, 1) == 1; }

Quarters fraction_of(std::string_view text) {
  Cursor in(text);
  const std::int64_t sign = in.accept('-') ? -1 : 1;
  const std::int64_t count = in.take_integer(0);
  return {4 * sign * count, in.accept('/') ? std::max(in.take_integer(1), 1) : 1};
}

Quarters written_length(Node event) {
  static constexpr std::array<std::string_view, 13> names{"long",   "breve", "whole", "half", "quarter",
                                                          "eighth", "16th",  "32nd",  "64th", "128th",
                                                          "256th",  "512th", "1024th"};
  // It is stated where it is not what the note looks like: in a whole bar's rest, and in a tremolo.
  if (const Quarters stated = fraction_of(xml::text_of(event.child("duration"))); stated > 0) return stated;
  const auto index = std::ranges::find(names, xml::text_of(event.child("durationType"))) - names.begin();
  return index < std::ssize(names) ? dotted({16, 1 << index}, number_in(event, "dots", 0, 0, 4)) : 0;
}

bool starts_tremolo(Node chord) {
  return chord.child("TremoloTwoChord") || xml::text_of(chord.child("Tremolo").child("subtype")).starts_with('c');
}

void set_pitch(Note& note, Node head, int semitones) {
  constexpr double widest_tuning_cents = 1200;
  const double cents = std::clamp(parse_number(xml::text_of(head.child("tuning"))).value_or(0), -widest_tuning_cents,
                                  widest_tuning_cents);
  const int shift = semitones + static_cast<int>(std::abs(cents) > 50 ? std::lround(cents / 100) : 0);
  note.pitch = number_in(head, "pitch", 60, 0, 127) + shift;
  note.cents = static_cast<float>(cents - 100 * (shift - semitones));
  const Spelling spelling =
      head.child("tpc") && shift == 0 ? spelling_in(head, "tpc") : Spelling::in_key(note.pitch, 0);
  note.step = spelling.step;
  note.alter = static_cast<std::int8_t>(spelling.alter);
}

void set_articulation(Note& note, Node sign) {
  const std::string kind = lowercase(xml::text_of(sign.child("subtype")));
  if (contains(kind, "staccato")) note.staccato = true;
  if (contains(kind, "trill")) note.ornament = contains(kind, "short") ? Ornament::inverted_mordent : Ornament::trill;
  if (contains(kind, "mordent")) note.ornament = Ornament::mordent;
  if (contains(kind, "turn")) note.ornament = Ornament::turn;
}

std::string clef_named(std::string_view type) {
  if (type.starts_with("PERC")) return "perc";
  if (type.size() == 2 && type[0] == 'C') return std::string(type);
  if (!type.starts_with('G') && !type.starts_with('F')) return {};
  return std::string(type[0] == 'G' ? "G2" : "F4") + (contains(type, "8vb") ? "-8" : contains(type, "8va") ? "+8" : "");
}

std::string chord_symbol(Node harmony) {
  // From version 4.6 on, the chord is in a child, of which a polychord has several.
  std::string symbol = one_chord_symbol(harmony);
  for (const Node chord : harmony.children("harmonyInfo"))
    symbol += (symbol.empty() ? "" : "|") + one_chord_symbol(chord);
  return symbol;
}

Piece heading_of(Node score) {
  const auto property = [&](const char* name) {
    return xml::text_of(score.find_child_by_attribute("metaTag", "name", name));
  };
  Piece piece;
  for (const Node frame : score.child("Staff").children("VBox")) read_frame(frame, piece);
  for (const char* name : {"workTitle", "movementTitle"}) add_title(piece, property(name));
  if (piece.composer.empty()) piece.composer = property("composer");
  add_field(piece, Field::Name::number, property("workNumber"));
  add_field(piece, contains(property("source"), "://") ? Field::Name::link : Field::Name::book, property("source"));
  return piece;
}

}  // namespace musicblast::corpora::musescore
