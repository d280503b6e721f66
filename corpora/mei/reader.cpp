#include "corpora/mei/reader.hpp"

#include <fmt/core.h>

#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "corpora/accidentals.hpp"
#include "corpora/fields.hpp"
#include "corpora/jumps.hpp"
#include "corpora/mei/values.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora::mei {
namespace {

using xml::integer;
using xml::is;
using xml::says;

constexpr std::size_t stated_per_inferred = 4;
constexpr int deepest_expansion = 2;
constexpr Quarters longest_bar = 64;        ///< notes are in the order of their bars, but not of time within one
constexpr std::size_t steps_per_note = 50;  ///< bounds the work that overlapping octave lines can cause

/// Calls `visit` on each child, looking through editorial markup.
template <class Visit>
void for_children(Node parent, const Visit& visit) {
  for (const Node child : parent.children()) {
    if (const Node reading = main_reading(child)) {
      for_children(reading, visit);
    } else if (is_among(child.name(), "supplied unclear add corr reg orig sic damage restore")) {
      for_children(child, visit);
    } else {
      visit(child);
    }
  }
}

class MovementReader {
 public:
  /// With `sounds_stated`, a note that has no accidental of its own, printed or sounding, is natural.
  MovementReader(Piece heading, Reading& reading, bool sounds_stated)
      : reading_(reading), sounds_stated_(sounds_stated) {
    score_.heading = std::move(heading);
  }

  Piece read(Node score) {
    read_section(score);
    for (const OctaveLine& line : octave_lines_) apply(line);
    steps_ = 0;
    place_jumps(jumps_, score_.bars);
    drop_doubling_staves(score_, tablatures_);
    std::vector<int> order;
    expand(expansion_, order, 0);
    if (order.empty() || !covers_all_bars(order)) order = playing_order(score_.bars);
    return play(std::move(score_), order);
  }

  /// Programs state how each note sounds, while people leave that to the key signature and the bar. This is whether
  /// the movement that was read is of the first kind, and yet some of its notes were altered by inference.
  [[nodiscard]] bool inferred_wrongly() const {
    return inferred_alters_ > 0 && stated_alters_ > stated_per_inferred * inferred_alters_;
  }

 private:
  struct Staff {
    std::uint16_t part = 0;
    std::uint8_t number = 1;  ///< within the part
    int semitones = 0;        ///< from written to sounding pitch
    Accidentals accidentals;
    std::map<std::pair<char, int>, int> tied_over;  ///< the alters of tied notes, by step and octave
    std::vector<WrittenNote> last_bar;
  };
  /// Where a note, chord or rest is, for the elements that point to it.
  struct Anchor {
    Quarters position;
    std::size_t first_note = 0;
    std::size_t end_note = 0;
  };
  struct OctaveLine {
    Node node;
    Quarters start;
    std::size_t bar = 0;
    std::size_t first_note = 0;  ///< of that bar
  };
  /// What the elements round a note do to it.
  struct Context {
    Quarters ratio = 1;
    bool grace = false;
  };

  void warn(std::string_view cause) { reading_.warn(fmt::format("bar {}", bar_.number), cause); }

  /// The onset of the last note under the line: that of the note it points to, or a beat such as "1m+3".
  [[nodiscard]] Quarters end_of(const OctaveLine& line) const {
    if (const auto end = anchors_.find(target_of(line.node, "endid")); end != anchors_.end())
      return end->second.position;
    Cursor stamp(value_of(line.node, "tstamp2"));
    const std::size_t bars = contains(stamp.rest(), 'm') ? Cursor(stamp.take_until('+')).take_integer(0) : 0;
    const WrittenBar& bar = score_.bars[std::min(line.bar + bars, score_.bars.size() - 1)];
    return bar.position + offset_of(parse_number(trimmed(stamp.rest())).value_or(1), bar);
  }

  static Quarters offset_of(double beat, const WrittenBar& bar) {
    const double beats = beat > 1 ? std::min(beat - 1, 1000.0) : 0;
    return std::min(Quarters(std::llround(beats * 48), 12 * bar.metre.unit), bar.length);
  }

  /// Moves the notes under an octave line, but for those that say in which octave they sound.
  void apply(const OctaveLine& line) {
    const auto staff = staves_.find(Cursor(value_of(line.node, "staff")).take_integer(1));
    if (staff == staves_.end()) return;
    const int octaves =
        integer(value_of(line.node, "dis"), 8, 8, 22) / 7 * (says(line.node, "dis.place", "below") ? -1 : 1);
    const Quarters end = end_of(line);
    const Quarters last_bar_end = end + longest_bar;
    for (std::size_t k = line.first_note; k < score_.notes.size() && score_.notes[k].note.position < last_bar_end;
         ++k) {
      check_size(++steps_ / steps_per_note);
      Note& note = score_.notes[k].note;
      const bool under = note.part == staff->second.part && note.staff == staff->second.number &&
                         note.position >= line.start && note.position <= end;
      const int pitch = note.pitch + 12 * octaves;
      if (under && pitch >= 0 && pitch < 128 && octave_settled_.insert(k).second) note.pitch = pitch;
    }
  }

  /// Appends the bars of the sections and endings that an <expansion> lists.
  void expand(Node expansion, std::vector<int>& order, int depth) {
    for (const std::string_view reference : split(value_of(expansion, "plist"))) {
      const auto found = sections_.find(reference.substr(reference.find('#') + 1));
      check_size(++steps_);
      if (found == sections_.end() || depth > deepest_expansion) continue;
      const auto& [node, first, end] = found->second;
      if (node.child("expansion") && node != expansion.parent()) {
        expand(node.child("expansion"), order, depth + 1);
      } else {
        check_size(order.size() + end - first);
        for (std::size_t bar = first; bar < end; ++bar) order.push_back(static_cast<int>(bar));
      }
    }
  }

  /// An expansion that only abridges the piece, or is that of one section, must not lose the rest.
  [[nodiscard]] bool covers_all_bars(const std::vector<int>& order) const {
    return std::set(order.begin(), order.end()).size() == score_.bars.size() && order.size() > score_.bars.size();
  }

  void read_section(Node section) {
    const std::size_t first_bar = score_.bars.size();
    if (!expansion_) expansion_ = section.child("expansion");
    read_content(section);
    sections_[value_of(section, "xml:id")] = {section, first_bar, score_.bars.size()};
  }

  void read_content(Node section) {
    if (section.child("staff")) return read_measure(section);  // music without bars
    for_children(section, [&](Node node) {
      if (is(node, "scoreDef")) define_score(node);
      if (is(node, "staffDef")) define_staff(node, false);
      if (is(node, "measure")) read_measure(node);
      if (is(node, "section")) read_section(node);
      if (!is(node, "ending")) return;
      endings_ = parse_endings(value_of(node, node.attribute("n") ? "n" : "label"));
      read_section(node);
      endings_ = 0;
    });
  }

  void add_key(Key key) {
    std::vector<Key>& keys = score_.heading.keys;
    key.position = bar_.position;
    if (keys.empty() || keys.back().position != key.position) keys.push_back(key);
  }

  void add_tempo(Node node, Quarters position) {
    const double beat =
        dotted({4, integer(value_of(node, "mm.unit"), 4, 1, 64)}, integer(value_of(node, "mm.dots"), 0, 0, 2)).value();
    const double rate = node.attribute("midi.bpm").as_double(node.attribute("mm").as_double() * beat);
    if (rate >= 1 && rate < 1e4) score_.heading.tempi.push_back({position, rate});
  }

  void define_score(Node definition) {
    bar_.metre = metre_of(definition).value_or(bar_.metre);
    add_tempo(definition, bar_.position);
    if (const std::optional<Key> key = key_of(definition)) {
      add_key(*key);
      fifths_ = key->fifths;
      for (auto& [number, staff] : staves_) staff.accidentals.set_key(fifths_);
    }
    define_group(definition);
  }

  /// The staves under one brace are one part, as a piano's are.
  void define_group(Node group) {
    const bool braced = says(group, "symbol", "brace") || says(group.child("grpSym"), "symbol", "brace");
    bool joins = false;
    for_children(group, [&](Node node) {
      if (is(node, "staffGrp")) define_group(node);
      if (is(node, "staffDef")) define_staff(node, std::exchange(joins, braced));
    });
  }

  Staff& staff_numbered(std::string_view number, bool joins_previous = false) {
    const auto [place, fresh] = staves_.try_emplace(integer(number, 1, 1, 255));
    if (!fresh) return place->second;
    std::vector<Part>& parts = score_.heading.parts;
    staves_in_part_ = joins_previous && !parts.empty() ? staves_in_part_ + 1 : 1;
    if (staves_in_part_ == 1) parts.emplace_back();
    place->second = {static_cast<std::uint16_t>(parts.size() - 1), staves_in_part_};
    place->second.accidentals.set_key(fifths_);
    return place->second;
  }

  void define_staff(Node definition, bool joins_previous) {
    Staff& staff = staff_numbered(value_of(definition, "n"), joins_previous);
    Part& part = score_.heading.parts[staff.part];
    for (const Node named : {definition, definition.parent()}) {
      if (part.name.empty())
        part.name = named.child("label") ? xml::words_of(named.child("label")) : value_of(named, "label");
    }
    part.program = integer(value_of(definition.child("instrDef"), "midi.instrnum"), part.program, 0, 127);
    staff.semitones = integer(value_of(definition, "trans.semi"), staff.semitones, -60, 60);
    read_signs(definition, staff, bar_.position);
  }

  void read_signs(Node node, Staff& staff, Quarters position) {
    bar_.metre = metre_of(node).value_or(bar_.metre);
    if (const std::optional<Key> key = key_of(node)) {
      staff.accidentals.set_key(key->fifths);
      if (staff.semitones % 12 == 0) add_key(*key);
    }
    const std::string clef = clef_of(node);
    if (clef == "perc") score_.heading.parts[staff.part].percussion = true;
    if (clef == "TAB") tablatures_.insert({staff.part, staff.number});
    if (!clef.empty()) score_.mark({Marking::Kind::clef, position, clef, staff.part, staff.number});
  }

  void read_measure(Node measure) {
    bar_.number = Cursor(value_of(measure, "n")).take_integer(bar_.number);
    bar_.endings = endings_;
    bar_first_note_ = score_.notes.size();
    const std::string_view left = value_of(measure, "left");
    const std::string_view right = value_of(measure, "right");
    if (left == "rptstart" || left == "rptboth") bar_.repeat_start = true;
    if ((left == "rptend" || left == "rptboth") && !score_.bars.empty()) score_.bars.back().plays = 2;
    if (right == "rptend" || right == "rptboth") bar_.plays = 2;
    bar_.section_end = right == "dbl" || right == "end";
    for_children(measure, [&](Node node) {
      if (is(node, "tupletSpan")) tuplet_spans_[target_of(node, "startid")] = node;
      if (is(node, "tie")) tie_starts_.insert(target_of(node, "startid"));
      if (is(node, "tie")) tie_ends_.insert(target_of(node, "endid"));
    });
    for_children(measure, [&](Node node) {
      if (is(node, "staff")) read_staff(node);
    });
    if (bar_.length == 0) bar_.length = bar_.metre.bar_length();
    for_children(measure, [&](Node node) { read_control(node); });
    for (int count = std::exchange(rest_bars_, 1); count > 0; --count) {
      score_.bars.push_back(bar_);
      check_size(score_.bars.size());
      bar_ = {.position = bar_.position + bar_.length,
              .length = bar_.length,
              .metre = bar_.metre,
              .number = bar_.number + 1};
    }
    bar_.length = 0;
    bar_.repeat_start = right == "rptstart" || right == "rptboth";
  }

  void read_staff(Node node) {
    staff_ = &staff_numbered(value_of(node, "n"));
    const std::size_t first = score_.notes.size();
    int layers = 0;
    for_children(node, [&](Node layer) {
      if (!is(layer, "layer")) return;
      voice_ = static_cast<std::uint16_t>(integer(value_of(layer, "n"), ++layers, 1, 255) + 4 * (staff_->number - 1));
      now_ = bar_.position;
      span_ = {};
      staff_->accidentals.start_bar();
      read_events(layer, {});
      bar_.length = std::max(bar_.length, now_ - bar_.position);
    });
    staff_->last_bar.assign(score_.notes.begin() + first, score_.notes.end());
  }

  void read_events(Node parent, Context context) {
    for_children(parent, [&](Node node) {
      const std::string_view name = node.name();
      if (is_among(name, "note chord rest space")) return read_event(node, context);
      if (is_among(name, "beam bTrem ligature")) return read_events(node, context);
      if (name == "tuplet") return read_events(node, {context.ratio * ratio_of(node), context.grace});
      if (name == "fTrem") return read_events(node, {context.ratio / 2, context.grace});
      if (name == "graceGrp") return read_events(node, {context.ratio, true});
      if (is_among(name, "clef keySig meterSig")) return read_signs(node, *staff_, now_);
      if (name == "multiRest") rest_bars_ = integer(value_of(node, "num"), 1, 1, 10'000);
      if (name == "mRpt") repeat_last_bar();
      if (is_among(name, "beatRpt halfmRpt mRpt2 multiRpt tabGrp syllable"))
        warn(fmt::format("skipped <{}>, which is not read", name));
    });
  }

  void repeat_last_bar() {
    if (score_.bars.empty()) return;
    for (WrittenNote again : staff_->last_bar) {
      again.note.position += score_.bars.back().length;
      if (again.note.voice == voice_) score_.add(std::move(again.note), again.tied);
    }
    now_ += score_.bars.back().length;
  }

  void read_event(Node node, Context context) {
    const std::string_view id = value_of(node, "xml:id");
    const auto inner_id = [&](Node span, const char* end) {
      return node.find_child_by_attribute("xml:id", std::string(target_of(span, end)).c_str());
    };
    for (const std::string_view start : {id, value_of(node.child("note"), "xml:id")}) {
      if (tuplet_spans_.contains(start) && !start.empty() && context.ratio == 1) span_ = tuplet_spans_[start];
    }
    if (span_) context.ratio *= ratio_of(span_);
    if (span_ && (target_of(span_, "endid") == id || inner_id(span_, "endid"))) span_ = {};
    context.grace = context.grace || node.attribute("grace") || node.child("note").attribute("grace");
    last_length_ = length_of(node).value_or(length_of(node.child("note")).value_or(last_length_));
    const Quarters length = context.grace ? 0 : last_length_ * context.ratio;
    const std::size_t first = score_.notes.size();
    if (is(node, "note")) add_note(node, length);
    for_children(node, [&](Node note) {
      if (is(note, "note")) add_note(note, context.grace ? 0 : length_of(note).value_or(last_length_) * context.ratio);
    });
    if (!id.empty()) anchors_[id] = {now_, first, score_.notes.size()};
    if (node.attribute("fermata")) mark(Marking::Kind::fermata, "");
    read_verses(node);
    now_ += length;
  }

  void mark(Marking::Kind kind, std::string text, int verse = 1) {
    score_.mark({kind, now_, std::move(text), staff_->part, staff_->number, static_cast<std::uint8_t>(verse), voice_});
  }

  void read_verses(Node event) {
    for (const Node verse : event.children("verse")) {
      const Node syllable = verse.child("syl");
      const bool goes_on =
          says(syllable, "con", "d") || says(syllable, "wordpos", "i") || says(syllable, "wordpos", "m");
      mark(Marking::Kind::lyric, xml::words_of(verse) + (goes_on ? "-" : ""), integer(value_of(verse, "n"), 1, 1, 99));
    }
  }

  void add_note(Node node, Quarters length) {
    const std::string_view name = value_of(node, node.attribute("pname.ges") ? "pname.ges" : "pname");
    const bool named = name.size() == 1 && name[0] >= 'a' && name[0] <= 'g';
    if (!named && !score_.heading.parts[staff_->part].percussion) return warn("skipped notes that have no pitch");
    const char step = named ? to_upper(name[0]) : 'B';
    const int written_octave = integer(value_of(node, "oct"), 4, 0, 9);
    const std::string_view id = value_of(node, "xml:id");
    const std::string_view tie = value_of(node.attribute("tie") ? node : node.parent(), "tie");
    const bool tied = contains(tie, 'i') || contains(tie, 'm') || (!id.empty() && tie_starts_.contains(id));
    const bool continues = contains(tie, 't') || contains(tie, 'm') || (!id.empty() && tie_ends_.contains(id));
    const std::optional<int> printed = accidental_of(node, "accid");
    int alter = staff_->accidentals.alter_of(step, written_octave, printed);
    const std::pair line(step, written_octave);
    const std::optional<int> sounding = accidental_of(node, "accid.ges");
    if (!printed && alter != 0 && !continues) ++(sounding ? stated_alters_ : inferred_alters_);
    if (!printed && sounds_stated_) alter = 0;
    if (continues && !printed && staff_->tied_over.contains(line)) alter = staff_->tied_over[line];
    alter = sounding.value_or(alter);
    if (tied) staff_->tied_over[line] = alter;

    Note note{.position = now_,
              .length = length,
              .part = staff_->part,
              .staff = staff_->number,
              .voice = voice_,
              .grace = length == 0,
              .id = std::string(id)};
    note.pitch = pitch_of(step, alter, integer(value_of(node, "oct.ges"), written_octave, 0, 9)) + staff_->semitones;
    const Spelling spelling =
        staff_->semitones % 12 == 0 ? Spelling{step, alter} : Spelling::in_key(note.pitch, fifths_);
    note.step = spelling.step;
    note.alter = static_cast<std::int8_t>(spelling.alter);
    note.staccato = contains(value_of(node.child("artic") ? node.child("artic") : node, "artic"), "stacc");
    if (node.attribute("oct.ges")) octave_settled_.insert(score_.notes.size());
    score_.add(std::move(note), tied, continues);
    if (!id.empty()) anchors_[id] = {now_, score_.notes.size() - 1, score_.notes.size()};
    if (id.empty()) return;
    if (slur_ends_.erase(id) > 0) score_.notes.back().note.slur_end = true;
  }

  /// An element that stands after the staves, and points to a note or a beat.
  void read_control(Node node) {
    const std::string_view name = node.name();
    const auto anchor = anchors_.find(target_of(node, "startid"));
    const Quarters offset = offset_of(node.attribute("tstamp").as_double(1), bar_);
    const Quarters position = anchor != anchors_.end() ? anchor->second.position : bar_.position + offset;
    if (name == "octave") octave_lines_.push_back({node, position, score_.bars.size(), bar_first_note_});
    if (name == "tempo") add_tempo(node, position);
    if (name == "dynam") score_.heading.dynamics.push_back({position, xml::words_of(node)});
    if (is_among(name, "harm dir tempo fermata repeatMark") && !staves_.empty()) read_direction(node, position);
    if (anchor == anchors_.end() || anchor->second.first_note == anchor->second.end_note) return;
    Note& note = score_.notes[anchor->second.first_note].note;
    if (name == "trill") note.ornament = Ornament::trill;
    if (name == "turn") note.ornament = Ornament::turn;
    if (name == "mordent") note.ornament = says(node, "form", "upper") ? Ornament::inverted_mordent : Ornament::mordent;
    if (name != "slur") return;
    note.slur_start = true;
    const auto end = anchors_.find(target_of(node, "endid"));
    if (end == anchors_.end()) {
      slur_ends_.insert(target_of(node, "endid"));
    } else if (end->second.first_note < end->second.end_note) {
      score_.notes[end->second.first_note].note.slur_end = true;
    }
  }

  void read_direction(Node node, Quarters position) {
    const auto found = staves_.find(Cursor(value_of(node, "staff")).take_integer(1));
    const Staff& staff = (found != staves_.end() ? found : staves_.begin())->second;
    const std::string words = xml::words_of(node);
    std::optional<Jump> jump = is(node, "harm") ? std::nullopt : jump_named(words);
    if (!jump) jump = jump_named(value_of(node, is(node, "repeatMark") ? "func" : "type"));
    if (jump) {
      const bool at_start = jump == Jump::segno || jump == Jump::coda;
      return jumps_.push_back({*jump, at_start ? position : bar_.position, true});
    }
    const auto kind = is(node, "harm")      ? Marking::Kind::chord
                      : is(node, "fermata") ? Marking::Kind::fermata
                                            : Marking::Kind::words;
    if (!node.child("fb")) score_.mark({kind, position, words, staff.part, staff.number});
  }

  Reading& reading_;
  bool sounds_stated_;
  std::size_t stated_alters_ = 0;
  std::size_t inferred_alters_ = 0;
  std::size_t steps_ = 0;
  std::vector<OctaveLine> octave_lines_;
  std::set<std::size_t> octave_settled_;  ///< notes, by index
  std::size_t bar_first_note_ = 0;
  Node expansion_;  ///< the first
  WrittenScore score_;
  WrittenBar bar_;
  std::map<int, Staff> staves_;
  std::set<std::pair<int, int>> tablatures_;
  std::vector<JumpSign> jumps_;
  // These are by id.
  std::map<std::string_view, Anchor> anchors_;
  std::map<std::string_view, std::tuple<Node, std::size_t, std::size_t>> sections_;  ///< with their ranges of bars
  std::map<std::string_view, Node> tuplet_spans_;
  std::set<std::string_view> tie_starts_;
  std::set<std::string_view> tie_ends_;
  std::set<std::string_view> slur_ends_;
  std::uint32_t endings_ = 0;
  std::uint8_t staves_in_part_ = 0;
  int fifths_ = 0;
  int rest_bars_ = 1;
  // These hold within a layer.
  Staff* staff_ = nullptr;
  std::uint16_t voice_ = 1;
  Quarters now_;
  Quarters last_length_ = 1;
  Node span_;
};

void find_scores(Node node, std::vector<Node>& scores) {
  for_children(node, [&](Node child) {
    if (is(child, "score") || is(child, "part")) {
      scores.push_back(child);
    } else if (is_among(child.name(), "mei music group body mdiv") || (is(child, "parts") && !node.child("score"))) {
      find_scores(child, scores);
    }
  });
}

}  // namespace
}  // namespace musicblast::corpora::mei

namespace musicblast::corpora {

Evidence recognise_mei(const Head& head) { return sure_if(head.text.starts_with('<') && contains(head.text, "<mei")); }

Reading read_mei(std::string_view bytes) {
  const pugi::xml_document document = xml::parse(bytes, "<note ");
  const xml::Node root = document.document_element();
  std::vector<xml::Node> scores;
  mei::find_scores(xml::is(root, "meiCorpus") ? root : document, scores);
  Reading reading;
  xml::Node described;
  Piece heading;
  for (std::size_t number = 1; const xml::Node score : scores) {
    xml::Node file = score;
    while (file && !xml::is(file, "mei")) file = file.parent();
    if (std::exchange(described, file) != file) heading = mei::heading_of(file.child("meiHead"));
    mei::MovementReader reader(heading, reading, false);
    Piece piece = reader.read(score);
    if (reader.inferred_wrongly()) piece = mei::MovementReader(heading, reading, true).read(score);
    const std::string_view label = mei::value_of(score.parent(), "label");
    if (scores.size() > 1)
      piece.title = fmt::format("{} {}", piece.title, label.empty() ? std::to_string(number++) : std::string(label));
    reading.add(std::move(piece));
  }
  return reading;
}

}  // namespace musicblast::corpora
