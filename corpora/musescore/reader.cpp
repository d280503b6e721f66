#include "corpora/musescore/reader.hpp"

#include <fmt/core.h>

#include <map>
#include <utility>

#include "corpora/fields.hpp"
#include "corpora/jumps.hpp"
#include "corpora/spelling.hpp"
#include "corpora/written.hpp"
#include "corpora/xml.hpp"

namespace musicblast::corpora {
namespace {

using namespace xml;

constexpr int tpc_of_c = 14;  // MuseScore's "tonal pitch classes" count along the line of fifths
constexpr int voices_in_staff = 4;
constexpr std::size_t most_staves = 1024;

int number_in(Node parent, const char* name, int fallback, int least, int most) {
  return integer(text_of(parent.child(name)), fallback, least, most);
}

/// "3/8" or "-1/4", in quarter notes.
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
  const auto index = std::ranges::find(names, text_of(event.child("durationType"))) - names.begin();
  if (index == std::ssize(names)) return fraction_of(text_of(event.child("duration")));  // a whole bar's rest
  return dotted({16, 1 << index}, number_in(event, "dots", 0, 0, 4));
}

std::string clef_named(std::string_view type) {
  if (type.starts_with("PERC")) return "perc";
  if (type.size() == 2 && type[0] == 'C') return std::string(type);
  if (!type.starts_with('G') && !type.starts_with('F')) return {};
  return std::string(type[0] == 'G' ? "G2" : "F4") + (contains(type, "8vb") ? "-8" : contains(type, "8va") ? "+8" : "");
}

std::string chord_symbol(Node harmony) {
  const auto name = [&](const char* child) {
    return harmony.child(child) ? spelling_name(Spelling::at(number_in(harmony, child, tpc_of_c, -1, 33) - tpc_of_c))
                                : "";
  };
  return name("root") + std::string(text_of(harmony.child("name"))) + (harmony.child("base") ? "/" : "") + name("base");
}

void describe_score(Node score, Piece& piece) {
  const auto property = [&](const char* name) {
    return text_of(score.find_child_by_attribute("metaTag", "name", name));
  };
  for (const Node text : score.child("Staff").child("VBox").children("Text")) {
    const std::string style = lowercase(text_of(text.child("style")));
    if (style == "title") add_title(piece, words_of(text.child("text")));
    if (style == "subtitle") add_field(piece, Field::Name::title, words_of(text.child("text")));
    if (style == "composer") piece.composer = words_of(text.child("text"));
  }
  for (const char* name : {"workTitle", "movementTitle"}) add_title(piece, property(name));
  if (piece.composer.empty()) piece.composer = property("composer");
  add_field(piece, Field::Name::number, property("workNumber"));
  add_field(piece, contains(property("source"), "://") ? Field::Name::link : Field::Name::book, property("source"));
}

class MuseScoreReader {
 public:
  explicit MuseScoreReader(Node score) : root_(score), division_(number_in(score, "Division", 480, 1, 1'000'000)) {}

  Piece read() {
    describe_score(root_, score_.heading);
    read_parts();
    for (std::size_t index = 0; !staves_.empty() && index < staves_[0].measures.size(); ++index) read_bar(index);
    for (const Span& span : spans_) apply(span);
    place_jumps(jumps_, score_.bars);
    drop_doubling_staves(score_, doubling_);
    return play(std::move(score_));
  }

 private:
  struct Staff {
    std::uint16_t part = 0;
    std::uint8_t number = 1;  ///< within the part
    std::vector<Node> measures;
    std::vector<std::size_t> notes;  ///< indices into the score's
    std::size_t last_bar = 0;        ///< where in `notes` the bar before this one starts
    std::size_t this_bar = 0;
  };
  /// An ending's bracket or an octave line.
  struct Span {
    Node element;
    std::size_t staff = 0;
    Quarters start;
    std::size_t end_bar = 0;
    Quarters end_offset;
  };

  void read_parts() {
    for (const Node part : root_.children("Part")) {
      const Node instrument = part.child("Instrument");
      const auto index = static_cast<std::uint16_t>(score_.heading.parts.size());
      const Node name = instrument.child("longName") ? instrument.child("longName") : part.child("trackName");
      const int program = integer(instrument.child("Channel").child("program").attribute("value").value(), 0, 0, 127);
      score_.heading.parts.push_back({words_of(name), program, text_of(instrument.child("useDrumset")) == "1"});
      for (std::uint8_t number = 1; const Node staff : part.children("Staff")) {
        if (staff.child("linkedTo") || says(staff.child("StaffType"), "group", "tablature"))
          doubling_.insert({index, number});
        const Node clef = staff.child("defaultClef") ? staff.child("defaultClef") : staff.child("defaultConcertClef");
        score_.mark({Marking::Kind::clef, 0, clef_named(clef ? text_of(clef) : "G"), index, number});
        staves_.push_back({index, number++});
      }
      if (staves_.size() > most_staves || index > most_staves) throw InputError("more than 1,024 staves");
    }
    std::size_t index = 0;
    for (Node staff = root_.child("Staff"); staff && index < staves_.size();
         staff = staff.next_sibling("Staff"), ++index) {
      for (const Node measure : staff.children("Measure")) {
        if (!measure.child("multiMeasureRest"))
          staves_[index].measures.push_back(measure);  // it only stands for others
      }
    }
  }

  void read_bar(std::size_t index) {
    check_size(index + 1);
    const Node first = staves_[0].measures[index];
    bar_ = {.position = bar_.position + bar_.length, .metre = bar_.metre, .number = index == 0 ? 1 : bar_.number + 1};
    if (first.child("irregular")) --bar_.number;
    for (staff_ = 0; staff_ < staves_.size(); ++staff_) {
      Staff& staff = staves_[staff_];
      if (index >= staff.measures.size()) continue;
      staff.last_bar = std::exchange(staff.this_bar, staff.notes.size());
      // Version 2 has all voices directly in the measure, with their tracks and times.
      read_voice(staff.measures[index], 1);
      for (int voice = 1; const Node node : staff.measures[index].children("voice")) read_voice(node, voice++);
    }
    bar_.length = fraction_of(first.attribute("len").value());
    if (bar_.length <= 0) bar_.length = bar_.metre.bar_length();
    score_.bars.push_back(bar_);
  }

  void read_voice(Node parent, int voice) {
    now_ = bar_.position;
    tuplets_.clear();
    for (const Node node : parent.children()) {
      const std::string_view name = node.name();
      if (name == "Chord" || name == "Rest") {
        read_event(node, number_in(node, "track", voice - 1, 0, 1'000'000) % voices_in_staff + 1);
      } else if (name == "location" || name == "tick") {
        now_ = name == "tick" ? Quarters(integer(text_of(node), 0, 0, 2'000'000'000), division_)
                              : now_ + fraction_of(text_of(node.child("fractions")));
        now_ = std::max(now_, bar_.position);
      } else if (name == "Tuplet") {
        open_tuplet(node);
      } else if (name == "endTuplet") {
        if (!tuplets_.empty()) tuplets_.pop_back();
      } else if (name == "RepeatMeasure" || name == "MeasureRepeat") {
        repeat_last_bar();
      } else {
        read_sign(node);
        read_navigation(node);
      }
    }
  }

  /// What the tuplets round an element do to its length. Version 2 refers to them by id.
  Quarters ratio_around(Node node) {
    if (node.child("Tuplet")) return tuplets_by_id_.try_emplace(text_of(node.child("Tuplet")), 1).first->second;
    return tuplets_.empty() ? 1 : tuplets_.back();
  }

  void open_tuplet(Node node) {
    const Quarters ratio = ratio_around(node) * Quarters(number_in(node, "normalNotes", 2, 1, 1000),
                                                         number_in(node, "actualNotes", 3, 1, 1000));
    if (node.attribute("id")) {
      tuplets_by_id_[node.attribute("id").value()] = ratio;
    } else {
      tuplets_.push_back(ratio);
    }
  }

  void mark(Marking::Kind kind, std::string text, int verse = 1, int voice = 0) {
    score_.mark({kind, now_, std::move(text), staves_[staff_].part, staves_[staff_].number,
                 static_cast<std::uint8_t>(verse), static_cast<std::uint16_t>(voice)});
  }

  void read_sign(Node node) {
    const std::string_view name = node.name();
    Piece& heading = score_.heading;
    if (name == "TimeSig" && staff_ == 0)
      bar_.metre = {number_in(node, "sigN", 4, 1, 255), number_in(node, "sigD", 4, 1, 128)};
    if (name == "KeySig" && staff_ == 0) {
      heading.keys.push_back({now_, number_in(node, "concertKey", number_in(node, "accidental", 0, -7, 7), -7, 7),
                              text_of(node.child("mode")) == "minor"});
    }
    if (const double rate = 60 * parse_number(text_of(node.child("tempo"))).value_or(0); rate >= 1 && rate < 1e4)
      heading.tempi.push_back({now_, rate});
    if (name == "Dynamic") heading.dynamics.push_back({now_, std::string(text_of(node.child("subtype")))});
    if (name == "Clef") mark(Marking::Kind::clef, clef_named(text_of(node.child("concertClefType"))));
    if (name == "Harmony") mark(Marking::Kind::chord, chord_symbol(node));
    if (name == "Fermata") mark(Marking::Kind::fermata, "");
    if (name == "StaffText" || name == "SystemText") mark(Marking::Kind::words, words_of(node.child("text")));
    if (name == "BarLine" && is_among(text_of(node.child("subtype")), "double end")) bar_.section_end = true;
  }

  void read_navigation(Node node) {
    const std::string_view name = node.name();
    if (name == "startRepeat") bar_.repeat_start = true;
    if (name == "endRepeat") bar_.plays = integer(text_of(node), 2, 1, 1'000'000);
    if (name == "Jump")
      jumps_.push_back(
          {text_of(node.child("jumpTo")) == "start" ? Jump::da_capo : Jump::dal_segno, bar_.position, true});
    if (name == "Marker") {
      const std::string_view label = text_of(node.child("label"));
      const Jump jump = label == "fine"            ? Jump::fine
                        : label == "coda"          ? Jump::to_coda
                        : contains(label, "segno") ? Jump::segno
                                                   : Jump::coda;
      jumps_.push_back({jump, bar_.position, true});
    }
    if (const Node element = node.child("Volta") ? node.child("Volta") : node.child("Ottava");
        element && name == "Spanner") {
      const Node end = node.child("next").child("location");
      spans_.push_back({element, staff_, now_, score_.bars.size() + number_in(end, "measures", 0, 0, 1'000'000),
                        now_ - bar_.position + fraction_of(text_of(end.child("fractions")))});
    }
    // Version 2 gives a span an id, and ends it with another element.
    if (name == "Volta" || name == "Ottava") open_spans_[node.attribute("id").value()] = {node, staff_, now_};
    if (const auto open = open_spans_.find(node.attribute("id").value());
        name == "endSpanner" && open != open_spans_.end()) {
      spans_.push_back(
          {open->second.element, open->second.staff, open->second.start, score_.bars.size(), now_ - bar_.position});
      open_spans_.erase(open);
    }
  }

  void apply(const Span& span) {
    std::vector<WrittenBar>& bars = score_.bars;
    const Quarters end =
        (span.end_bar < bars.size() ? bars[span.end_bar].position : bar_.position + bar_.length) + span.end_offset;
    if (is(span.element, "Volta")) {
      const std::uint32_t endings = parse_endings(text_of(span.element.child("endings")));
      auto bar = std::ranges::lower_bound(bars, span.start, {}, &WrittenBar::position);
      for (; bar != bars.end() && bar->position < end; ++bar, check_size(++span_steps_)) bar->endings = endings;
      return;
    }
    const std::string_view kind = text_of(span.element.child("subtype"));
    const int semitones = (kind.starts_with("22")   ? 36
                           : kind.starts_with("15") ? 24
                                                    : 12) *
                          (kind.ends_with('b') ? -1 : 1);
    const std::vector<std::size_t>& notes = staves_[span.staff].notes;
    const auto first_bar = std::ranges::upper_bound(bars, span.start, {}, &WrittenBar::position) - 1;
    const auto position_of = [&](std::size_t index) { return score_.notes[index].note.position; };
    const Quarters far = span.end_bar + 1 < bars.size() ? bars[span.end_bar + 1].position : bar_.position + bar_.length;
    // The notes are in the order of their bars, though not within one.
    auto next = std::ranges::partition_point(
        notes, [&](std::size_t index) { return position_of(index) < first_bar->position; });
    for (; next != notes.end() && position_of(*next) < far; ++next, check_size(++span_steps_)) {
      Note& note = score_.notes[*next].note;
      if (note.position >= span.start && note.position < end && note.pitch + semitones >= 0 &&
          note.pitch + semitones < 128)
        note.pitch += semitones;
    }
  }

  void add(Note note, bool tied, bool continues) {
    staves_[staff_].notes.push_back(score_.notes.size());
    score_.add(std::move(note), tied, continues);
  }

  void repeat_last_bar() {
    const Staff& staff = staves_[staff_];
    for (std::size_t i = staff.last_bar; i < staff.this_bar && !score_.bars.empty(); ++i) {
      WrittenNote again = score_.notes[staff.notes[i]];
      again.note.position += score_.bars.back().length;
      add(std::move(again.note), again.tied, false);
    }
  }

  void read_event(Node event, int voice_in_staff) {
    const Staff& staff = staves_[staff_];
    const int voice = voice_in_staff + voices_in_staff * (staff.number - 1);
    Note shared{
        .position = now_, .part = staff.part, .staff = staff.number, .voice = static_cast<std::uint16_t>(voice)};
    for (const Node node : event.children()) read_attachment(node, shared);
    if (!shared.grace) shared.length = std::max<Quarters>(written_length(event) * ratio_around(event), 0);
    shared.grace = shared.length == 0;
    for (const Node head : event.children("Note")) {
      if (text_of(head.child("play")) == "0") continue;
      Note note = shared;
      note.pitch = number_in(head, "pitch", 60, 0, 127);
      const Spelling spelling = head.child("tpc") ? Spelling::at(number_in(head, "tpc", tpc_of_c, -8, 40) - tpc_of_c)
                                                  : Spelling::in_key(note.pitch, 0);
      note.step = spelling.step;
      note.alter = static_cast<std::int8_t>(spelling.alter);
      bool tied = head.child("Tie");
      bool continues = head.child("endSpanner");
      for (const Node spanner : head.children("Spanner")) {
        tied = tied || (says(spanner, "type", "Tie") && spanner.child("next"));
        continues = continues || (says(spanner, "type", "Tie") && spanner.child("prev"));
      }
      add(std::move(note), tied, continues);
    }
    now_ += shared.length;
  }

  /// What hangs on a chord or a rest.
  void read_attachment(Node node, Note& note) {
    const std::string_view name = node.name();
    if (name.starts_with("grace") || name == "acciaccatura" || name == "appoggiatura") note.grace = true;
    if (name == "Spanner" && says(node, "type", "Slur")) (node.child("next") ? note.slur_start : note.slur_end) = true;
    if (name == "Lyrics") {
      const bool goes_on = is_among(text_of(node.child("syllabic")), "begin middle");
      mark(Marking::Kind::lyric, words_of(node.child("text")) + (goes_on ? "-" : ""),
           number_in(node, "no", 0, 0, 98) + 1, note.voice);
    }
    if (name != "Articulation" && name != "Ornament") return;
    const std::string kind = lowercase(text_of(node.child("subtype")));
    if (contains(kind, "staccato")) note.staccato = true;
    if (contains(kind, "trill")) note.ornament = contains(kind, "short") ? Ornament::inverted_mordent : Ornament::trill;
    if (contains(kind, "mordent")) note.ornament = Ornament::mordent;
    if (contains(kind, "turn")) note.ornament = Ornament::turn;
  }

  Node root_;
  int division_;
  WrittenScore score_;
  WrittenBar bar_;
  std::vector<Staff> staves_;
  std::set<std::pair<int, int>> doubling_;  ///< by part and staff
  std::vector<JumpSign> jumps_;
  std::vector<Span> spans_;
  std::map<std::string_view, Span> open_spans_;
  std::size_t span_steps_ = 0;
  std::size_t staff_ = 0;
  Quarters now_;
  std::vector<Quarters> tuplets_;
  std::map<std::string_view, Quarters> tuplets_by_id_;
};

}  // namespace

Evidence recognise_musescore(const Head& head) {
  return sure_if(head.text.starts_with('<') && contains(head.text, "<museScore"));
}

Reading read_musescore(std::string_view bytes) {
  const pugi::xml_document document = parse(bytes, "<Note>");
  const Node score = document.child("museScore").child("Score");
  if (!score) throw InputError("this is no score of MuseScore 2 or later; open it in MuseScore and save it again");
  return {.pieces = {MuseScoreReader(score).read()}};
}

}  // namespace musicblast::corpora
