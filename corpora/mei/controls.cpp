#include "corpora/mei/controls.hpp"

#include <fmt/core.h>

#include "corpora/mei/editing.hpp"

namespace musicblast::corpora::mei {
namespace {

using xml::is;
using xml::says;

/// What changes neither the pitch of a note nor its place in the bar, or has been read already.
constexpr std::string_view silent_controls =
    "anchoredText annot arpeg attacca beamSpan bend bracketSpan breath caesura cb colLayout curve div fing fingGrp "
    "gliss hairpin handShift harpPedal line lv metaMark ornam pb pedal phrase reh sb sp stageDir tie tupletSpan";

/// `end` is "i" for the start of a tie or "t" for its end, and `mark` is what make_plain() has put there for a <tie>.
bool has_tie(Node note, char end, const char* mark) {
  return std::ranges::any_of(std::array{note, is(note.parent(), "chord") ? note.parent() : Node()}, [&](Node node) {
    return node.attribute(mark) || contains(value_of(node, "tie"), end) || contains(value_of(node, "tie"), 'm');
  });
}

}  // namespace

void Ties::read_measure(Node measure, int bar) {
  constexpr std::size_t most_in_bar = 256;
  for (const Node tie : measure.children("tie")) {
    // One end that names its note says more than a beat, on which a whole chord may stand.
    if (tie.attribute("startid") || tie.attribute("endid")) continue;
    const std::optional<Stamp> start = stamp_of(tie, "tstamp");
    const std::optional<Stamp> end = stamp_of(tie, "tstamp2");
    if (start && starts_.count(bar) < most_in_bar) starts_.emplace(bar, std::pair(tie, *start));
    if (end && ends_.count(bar + end->bars) < most_in_bar) ends_.emplace(bar + end->bars, std::pair(tie, *end));
  }
}

bool Ties::starts_at(Node note, const NotePlace& place) const {
  return has_tie(note, 'i', tie_start) || is_on_beat(starts_, place);
}

bool Ties::ends_at(Node note, const NotePlace& place) const {
  return has_tie(note, 't', tie_end) || is_on_beat(ends_, place);
}

bool Ties::is_on_beat(const Beats& beats, const NotePlace& place) {
  const auto [first, end] = beats.equal_range(place.bar);
  return std::any_of(first, end, [&](const auto& entry) {
    const auto& [tie, stamp] = entry.second;
    return stamp.is_at(place.offset, place.metre) && applies_to(tie, "staff", place.staff) &&
           applies_to(tie, "layer", place.layer);
  });
}

void Controls::anchor(Node event, Quarters position, std::size_t first_note) {
  if (!event.attribute("xml:id")) return;
  anchors_[value_of(event, "xml:id")] = {position,
                                         first_note < score_.notes.size() ? std::optional(first_note) : std::nullopt};
}

void Controls::apply() {
  for (const auto& [node, bar] : controls_) apply(node, bar);
  place_jumps(jumps_, score_.bars);
}

std::optional<Quarters> Controls::position_of(Node node, const char* id, const char* stamp, std::size_t bar) const {
  if (const auto anchor = anchors_.find(target_of(node, id)); anchor != anchors_.end()) return anchor->second.position;
  const std::optional<Stamp> beat = stamp_of(node, stamp);
  if (!beat) return std::nullopt;
  const WrittenBar& in = score_.bars[std::min(bar + beat->bars, score_.bars.size() - 1)];
  return in.position + std::min(beat->offset(in.metre), in.length);
}

Note* Controls::note_at(Node node, const char* id) {
  const auto anchor = anchors_.find(target_of(node, id));
  return anchor != anchors_.end() && anchor->second.note ? &score_.notes[*anchor->second.note].note : nullptr;
}

void Controls::apply(Node node, std::size_t bar) {
  const std::string_view name = node.name();
  const Quarters position = position_of(node, "startid", "tstamp", bar).value_or(score_.bars[bar].position);
  Note unnamed;
  Note& note = note_at(node, "startid") != nullptr ? *note_at(node, "startid") : unnamed;
  if (name == "octave") {
    apply_octave_line(node, position, bar);
  } else if (name == "dynam") {
    score_.heading.dynamics.push_back({position, xml::words_of(node)});
  } else if (is_among(name, "harm dir tempo fermata repeatMark")) {
    apply_direction(node, position, bar);
  } else if (name == "trill" || name == "turn") {
    note.ornament = name == "trill" ? Ornament::trill : Ornament::turn;
  } else if (name == "mordent") {
    note.ornament = says(node, "form", "upper") ? Ornament::inverted_mordent : Ornament::mordent;
  } else if (name == "slur") {
    note.slur_start = true;
    if (Note* last = note_at(node, "endid"); last != nullptr && &note != &unnamed) last->slur_end = true;
  } else if (name == "cpMark") {
    reading_.warn(place_of(node), "skipped the notes that a <cpMark> takes from another place or part");
  } else if (!is_among(name, silent_controls)) {
    reading_.warn(place_of(node), fmt::format("skipped <{:.40}>, which is not read", name));
  }
}

/// Moves the notes under the line, up to the one at its end, but for those that say in which octave they sound.
void Controls::apply_octave_line(Node node, Quarters start, std::size_t bar) {
  const Quarters instant(1, 1024);
  if (says(node, "coll", "coll"))
    return reading_.warn(place_of(node), "left out the octaves that \"coll' ottava\" adds");
  std::optional<Quarters> last = position_of(node, "endid", "tstamp2", bar);
  if (!last && length_of(node)) last = start + *length_of(node) - instant;
  if (!last) reading_.warn(place_of(node), "an octave line has no end; moved only its first note");
  const int octaves = xml::integer(value_of(node, "dis"), 8, 8, 22) / 7 * (says(node, "dis.place", "below") ? -1 : 1);
  const Note* first = note_at(node, "startid");
  for (int n = 0; n <= UINT8_MAX; ++n) {
    Staff* staff = staves_.find(n);
    if (staff == nullptr || !applies_to(node, "staff", n)) continue;
    const bool has_first = first != nullptr ? first->part == staff->part && first->staff == staff->number : n == 1;
    if (!node.attribute("staff") && !has_first) continue;
    const std::optional<int> voice =
        node.attribute("layer") ? std::optional<int>(staff->voice_of(staff_number(node, "layer"))) : std::nullopt;
    for (const std::size_t index : staff->notes.between(score_, start, last.value_or(start) + instant, voice)) {
      if (octave_settled_.insert(index).second) shift_octaves(score_.notes[index].note, octaves);
    }
  }
}

void Controls::apply_direction(Node node, Quarters position, std::size_t bar) {
  if (is(node, "tempo")) staves_.add_tempo(node, position);
  const std::string words = xml::words_of(node);
  std::optional<Jump> jump = is(node, "harm") ? std::nullopt : jump_named(words);
  if (!jump) jump = jump_named(value_of(node, is(node, "repeatMark") ? "func" : "type"));
  if (jump) {
    const bool at_start = jump == Jump::segno || jump == Jump::coda;
    return jumps_.push_back({*jump, at_start ? position : score_.bars[bar].position, true});
  }
  const Staff* staff = staves_.find(staff_number(node, "staff"));
  if (score_.heading.parts.empty() || node.child("fb")) return;
  Marking marking{Marking::Kind::words, position, words};
  if (is(node, "harm")) marking.kind = Marking::Kind::chord;
  if (is(node, "fermata")) marking.kind = Marking::Kind::fermata;
  if (staff != nullptr) std::tie(marking.part, marking.staff) = std::tie(staff->part, staff->number);
  score_.mark(std::move(marking));
}

}  // namespace musicblast::corpora::mei
