#include "corpora/mei/notes.hpp"

namespace musicblast::corpora::mei {
namespace {

using xml::integer;
using xml::is;
using xml::says;

constexpr std::size_t stated_per_inferred = 4;
constexpr int most_verses = 99;

/// White keys up from C0 to the lowest line of a staff under a clef such as "G2" or "F4".
int lowest_line_degree(std::string_view clef) {
  constexpr int middle_c = 28;
  const int sign = clef.starts_with('F') ? middle_c - 4 : clef.starts_with('C') ? middle_c : middle_c + 4;
  const int line = std::clamp(Cursor(clef.substr(1)).take_integer(2), 1, 5);
  return sign - 2 * (line - 1) + 7 * (clef.ends_with("+8") - clef.ends_with("-8"));
}

std::optional<char> step_in(Node note, const char* name) {
  const std::string_view value = value_of(note, name);
  const char step = value.size() == 1 ? to_upper(value[0]) : '\0';
  return step >= 'A' && step <= 'G' ? std::optional(step) : std::nullopt;
}

std::string syllable_text(Node syllable) {
  const bool goes_on = says(syllable, "con", "d") || says(syllable, "wordpos", "i") || says(syllable, "wordpos", "m");
  return xml::words_of(syllable) + (goes_on ? "-" : "");
}

}  // namespace

bool NoteWriter::inferred_wrongly() const {
  return inferred_alters_ > 0 && stated_alters_ > stated_per_inferred * inferred_alters_;
}

void NoteWriter::write(const Event& event, Staff& staff, const NotePlace& place, Quarters position) {
  const Node node = event.node;
  const std::size_t first_note = score_.notes.size();
  if (is(node, "nc")) score_.heading.unmeasured = true;
  if (is(node, "note") || is(node, "nc")) write_note(node, staff, place, position, event.length);
  const std::optional<Quarters> shared = length_of(node) ? length_of(node) : shortest_in_chord(node);
  for (const Node note : node.children("note")) {
    const Quarters own = shared ? event.length * length_of(note).value_or(*shared) / *shared : event.length;
    const std::size_t index = score_.notes.size();
    write_note(note, staff, place, position, own);
    controls_.anchor(note, position, index);
    write_lyrics(note, staff, place.layer, position);
  }
  controls_.anchor(node, position, first_note);
  if (node.attribute("fermata"))
    score_.mark({Marking::Kind::fermata, position, "", staff.part, staff.number, 1, staff.voice_of(place.layer)});
  write_lyrics(node, staff, place.layer, position);
}

void NoteWriter::write_lyrics(Node event, const Staff& staff, int layer, Quarters position) {
  const auto mark = [&](std::string text, int verse) {
    score_.mark({Marking::Kind::lyric, position, std::move(text), staff.part, staff.number,
                 static_cast<std::uint8_t>(std::min(verse, most_verses)), staff.voice_of(layer)});
  };
  for (const Node verse : event.children("verse")) {
    std::string text;
    for (const Node syllable : verse.children("syl")) text += (text.empty() ? "" : " ") + syllable_text(syllable);
    mark(std::move(text), integer(value_of(verse, "n"), 1, 1, most_verses));
  }
  if (event.child("syl")) mark(syllable_text(event.child("syl")), 1);
  for (int verse = 0; const std::string_view syllable : split(value_of(event, "syl"), "/"))
    mark(std::string(syllable), ++verse);
}

/// A note has a name, or else a MIDI number, or else only its place on the staff.
std::optional<NoteWriter::Pitch> NoteWriter::written_pitch(Node node, const Staff& staff, int layer) {
  const std::optional<char> step = step_in(node, "pname") ? step_in(node, "pname") : step_in(node, "pname.ges");
  if (step) {
    int& last = last_octaves_.try_emplace({staff.n, layer}, 4).first->second;
    last = integer(value_of(node, "oct"), staff.defaults_of(layer).octave.value_or(last), 0, 9);
    return Pitch{*step, last};
  }
  if (node.attribute("pnum")) {
    const int number = integer(value_of(node, "pnum"), 60, 0, 127);
    const Spelling spelling = Spelling::in_key(number, staves_.concert_fifths());
    return Pitch{spelling.step, octave_of(number, spelling.alter), static_cast<double>(spelling.alter)};
  }
  if (score_.heading.parts[staff.part].percussion && !node.attribute("loc")) return Pitch{'B', 4};
  if (!node.attribute("loc")) return std::nullopt;
  const int degree = std::max(lowest_line_degree(staff.clef) + integer(value_of(node, "loc"), 0, -30, 30), 0);
  return Pitch{"CDEFGAB"[degree % 7], degree / 7};
}

double NoteWriter::alter_of(Node node, Staff& staff, Pitch pitch, const Latest* tied_from) {
  const std::optional<double> printed = accidental_of(node, "accid");
  const std::optional<double> sounding = accidental_of(node, "accid.ges");
  const std::optional<int> whole = printed ? std::optional(static_cast<int>(*printed)) : std::nullopt;
  const int inferred = staff.accidentals.alter_of(pitch.step, pitch.octave, whole);
  if (!printed && tied_from == nullptr && sounding.value_or(inferred) != 0)
    ++(sounding ? stated_alters_ : inferred_alters_);
  if (sounding || printed) return sounding ? *sounding : *printed;
  if (node.attribute("pnum") && !node.attribute("pname")) return pitch.alter;
  if (tied_from != nullptr) return tied_from->alter;
  return sounds_stated_ ? 0 : inferred;
}

void NoteWriter::write_note(Node node, Staff& staff, const NotePlace& place, Quarters position, Quarters length) {
  const std::optional<Pitch> pitch = written_pitch(node, staff, place.layer);
  if (!pitch) {
    return reading_.warn(place_of(node), node.attribute("tab.fret") ? "skipped notes that are only in tablature"
                                                                    : "skipped notes that have no pitch");
  }
  // A file may mark only one end of a tie.
  bool continues = ties_.ends_at(node, place);
  const std::tuple line(staff.n, pitch->step, pitch->octave);
  const auto latest = latest_.find(line);
  if (latest != latest_.end() && length > 0) {
    WrittenNote& before = score_.notes[latest->second.index];
    const bool adjoins = before.note.position + before.note.length == position;
    if (adjoins) before.tied = continues = before.tied || continues;
  }
  const double alter = alter_of(node, staff, *pitch, continues && latest != latest_.end() ? &latest->second : nullptr);
  if (length > 0) latest_[line] = {score_.notes.size(), alter};

  const Spelling written{step_in(node, "pname.ges").value_or(pitch->step), static_cast<int>(alter)};
  const int octave = integer(value_of(node, "oct.ges"), pitch->octave, 0, 9);
  const int sounding = pitch_of(written.step, written.alter, octave) + staff.semitones;
  const bool drum = score_.heading.parts[staff.part].percussion;
  const Spelling spelling = staff.semitones % 12 == 0 ? written : Spelling::in_key(sounding, staves_.concert_fifths());
  const Node articulated = node.child("artic") ? node.child("artic") : node;
  if (node.attribute("oct.ges")) controls_.settle_octave(score_.notes.size());
  Note note{.position = position,
            .length = length,
            .pitch = drum ? integer(value_of(node, "pnum"), sounding, 0, 127) : sounding,
            .cents = static_cast<float>(100 * (alter - written.alter)),
            .part = staff.part,
            .staff = staff.number,
            .voice = staff.voice_of(place.layer),
            .step = spelling.step,
            .alter = static_cast<std::int8_t>(spelling.alter),
            .grace = length == 0,
            .staccato = contains(value_of(articulated, "artic"), "stacc"),
            .id = std::string(value_of(node, "xml:id"))};
  staff.notes.add(score_, {std::move(note), ties_.starts_at(node, place), continues});
}

}  // namespace musicblast::corpora::mei
