#include "corpora/musescore/reader.hpp"

#include <fmt/core.h>

#include <map>
#include <utility>

#include "corpora/musescore/navigation.hpp"
#include "corpora/musescore/staff.hpp"
#include "corpora/musescore/values.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora::musescore {
namespace {

using xml::is;
using xml::says;
using xml::text_of;

constexpr int voices_in_staff = 4;
constexpr std::size_t most_staves = 1024;

bool ends_section(Node measure_or_frame) {
  return measure_or_frame.find_child(
      [](Node child) { return is(child, "LayoutBreak") && text_of(child.child("subtype")) == "section"; });
}

/// The name of the element that makes a chord a grace note, such as "acciaccatura" or "grace16after"; or nothing.
std::string_view grace_kind(Node chord) {
  for (const Node child : chord.children()) {
    const std::string_view name = child.name();
    if (name.starts_with("grace") || name == "acciaccatura" || name == "appoggiatura") return name;
  }
  return {};
}

/// Other notes that are set not to play are still the music as it is printed: often the sound is only left to another
/// voice. MuseScore's own export of MusicXML draws the same line.
bool is_cue_or_slash(Node chord, Node head) {
  const bool small = flag_in(head, "small") || flag_in(chord, "small");
  return !flag_in(head, "play", true) && (small || text_of(head.child("head")) == "slash");
}

WrittenNote with_ties(Note note, Node head) {
  WrittenNote written{std::move(note), !head.child("Tie").empty(), !head.child("endSpanner").empty()};  // version 2
  for (const Node spanner : head.children("Spanner")) {
    if (!says(spanner, "type", "Tie")) continue;
    if (spanner.child("next")) written.tied = true;
    if (spanner.child("prev")) written.continues = true;
  }
  for (const Node half : head.children("PartialTie"))  // across a repeat or a jump
    (text_of(half.child("partialSpannerDirection")) == "incoming" ? written.continues : written.tied) = true;
  return written;
}

class ScoreReader {
 public:
  ScoreReader(Node score, Reading& reading)
      : root_(score), reading_(reading), division_(number_in(score, "Division", 480, 1, 1'000'000)) {}

  Piece read(Tally& tally) {
    score_.heading = heading_of(root_);
    read_parts();
    read_staves();
    for (std::size_t index = 0; !staves_.empty() && index < staves_[0].measures.size(); ++index) read_bar(index);
    for (const Span& span : spans_) is(span.element, "Volta") ? apply_ending(span) : apply_octave_line(span);
    drop_doubling_staves(score_, doubling_);
    const std::vector<int> order = navigation_.order(score_.bars, reading_);
    return play(std::move(score_), order, tally);
  }

 private:
  /// An ending's bracket or an octave line.
  struct Span {
    Node element;
    Staff* staff = nullptr;
    Quarters start;
    std::size_t end_bar = 0;
    Quarters end_offset;
  };

  void warn(std::string_view cause) { reading_.warn(fmt::format("bar {}", bar_.number), cause); }

  void read_parts() {
    for (const Node part : root_.children("Part")) {
      const Node instrument = part.child("Instrument");
      const auto index = static_cast<std::uint16_t>(score_.heading.parts.size());
      const Node name = instrument.child("longName") ? instrument.child("longName") : part.child("trackName");
      const Node program = instrument.child("Channel").child("program");
      score_.heading.parts.push_back({xml::words_of(name), xml::integer(program.attribute("value").value(), 0, 0, 127),
                                      flag_in(instrument, "useDrumset")});
      for (std::uint8_t number = 1; const Node staff : part.children("Staff")) {
        if (staff.child("linkedTo") || says(staff.child("StaffType"), "group", "tablature"))
          doubling_.insert({index, number});
        const Node clef = staff.child("defaultClef") ? staff.child("defaultClef") : staff.child("defaultConcertClef");
        score_.mark({Marking::Kind::clef, 0, clef_named(clef ? text_of(clef) : "G"), index, number});
        staves_.push_back({index, number++});
        if (staves_.size() > most_staves) break;
      }
      if (staves_.size() > most_staves || index > most_staves) throw InputError("more than 1,024 staves");
    }
  }

  void read_staves() {
    for (std::size_t index = 0; const Node staff : root_.children("Staff")) {
      if (index == staves_.size()) return warn("skipped staves that belong to no instrument");
      staves_[index].take_measures(staff);
      if (staves_[index++].measures.size() > staves_[0].measures.size())
        warn("skipped the bars that a staff has beyond those of the first");
    }
    for (std::size_t bars = 0; const Node node : root_.child("Staff").children()) {
      bars += is(node, "Measure") && !node.child("multiMeasureRest");
      if (ends_section(node) && !node.child("multiMeasureRest")) navigation_.start_section(bars);
    }
  }

  void read_bar(std::size_t index) {
    check_size(index + 1);
    const Node first = staves_[0].measures[index];
    bar_ = {.position = bar_.position + bar_.length, .metre = metre_, .number = index == 0 ? 1 : bar_.number + 1};
    bar_.number += number_in(first, "noOffset", 0, -1000, 1000) - (first.child("irregular") ? 1 : 0);
    for (Staff& staff : staves_) {
      if (index >= staff.measures.size()) continue;
      staff_ = &staff;
      // Version 2 has all voices directly in the measure, with their tracks and times.
      read_voice(staff.measures[index], 1);
      for (int voice = 1; const Node node : staff.measures[index].children("voice")) read_voice(node, voice++);
      if (const auto earlier = staff.repeated.find(index); earlier != staff.repeated.end()) {
        const WrittenBar& from = score_.bars[earlier->second];
        staff.notes.repeat(score_, from.position, from.position + from.length, bar_.position - from.position);
      }
    }
    bar_.length = fraction_of(first.attribute("len").value());
    if (bar_.length <= 0) bar_.length = bar_.metre.bar_length();
    score_.bars.push_back(bar_);
  }

  void read_voice(Node parent, int voice) {
    now_ = bar_.position;
    tuplets_.clear();
    in_tremolo_ = false;
    for (const Node node : parent.children()) {
      const std::string_view name = node.name();
      if (name == "Chord" || name == "Rest") {
        read_event(node, number_in(node, "track", voice - 1, 0, 1'000'000) % voices_in_staff + 1);
      } else if (name == "location") {
        now_ = std::max(now_ + fraction_of(text_of(node.child("fractions"))), bar_.position);
      } else if (name == "tick") {
        now_ = std::max(Quarters(xml::integer(text_of(node), 0, 0, 2'000'000'000), division_), bar_.position);
      } else if (name == "Tuplet") {
        open_tuplet(node);
      } else if (name == "endTuplet") {
        if (!tuplets_.empty()) tuplets_.pop_back();
      } else if (name == "MeasureRepeat" || name == "RepeatMeasure") {
        if (!staff_->repeated.contains(score_.bars.size())) warn("skipped a repeat sign with too few bars before it");
      } else if (node.child("durationType") || node.child("Note")) {
        warn(fmt::format("skipped <{:.40}>, which is not read", name));
      } else if (!flag_in(node, "isCourtesy")) {
        read_sign(node);
        read_marking(node);
        read_span(node);
      }
    }
    graces_after_.clear();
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

  /// One that stands after a bar's notes is that of the next bar.
  void read_time_signature(Node node) {
    const Metre own{number_in(node, "sigN", 4, 1, 255), number_in(node, "sigD", 4, 1, 128)};
    const Quarters stretch(number_in(node, "stretchN", 1, 1, 1000), number_in(node, "stretchD", 1, 1, 1000));
    if (now_ == bar_.position) staff_->stretch = stretch;
    const bool first_staff = staff_ == staves_.data();
    const Quarters units = Quarters(own.count) / stretch;
    // Where the first staff has a signature of its own, the score's is that of a staff that has not.
    if (first_staff || (stretch == 1 && staves_[0].stretch != 1))
      metre_ = {static_cast<int>(units.numerator()), own.unit * static_cast<int>(units.denominator())};
    if (now_ == bar_.position) bar_.metre = metre_;
  }

  void read_sign(Node node) {
    const std::string_view name = node.name();
    Piece& heading = score_.heading;
    if (name == "TimeSig") read_time_signature(node);
    if (name == "KeySig" && staff_ == staves_.data()) {
      heading.keys.push_back({now_, number_in(node, "concertKey", number_in(node, "accidental", 0, -7, 7), -7, 7),
                              text_of(node.child("mode")) == "minor"});
    }
    if (const double rate = 60 * parse_number(text_of(node.child("tempo"))).value_or(0); rate >= 1 && rate < 1e4)
      heading.tempi.push_back({now_, rate});
    if (name == "Dynamic") heading.dynamics.push_back({now_, std::string(text_of(node.child("subtype")))});
    if (name == "BarLine" && is_among(text_of(node.child("subtype")), "double end")) bar_.section_end = true;
    if (name == "startRepeat") bar_.repeat_start = true;
    if (name == "endRepeat") bar_.plays = xml::integer(text_of(node), 2, 1, 1'000'000);
    staff_->read_capo(node, now_);
    navigation_.read(node, score_.bars.size());
  }

  void mark(Marking::Kind kind, std::string text, int verse = 1, int voice = 0) {
    score_.mark({kind, now_, std::move(text), staff_->part, staff_->number, static_cast<std::uint8_t>(verse),
                 static_cast<std::uint16_t>(voice)});
  }

  void read_marking(Node node) {
    const std::string_view name = node.name();
    if (name == "Clef") mark(Marking::Kind::clef, clef_named(text_of(node.child("concertClefType"))));
    if (name == "Harmony") mark(Marking::Kind::chord, chord_symbol(node));
    if (name == "FretDiagram") mark(Marking::Kind::chord, chord_symbol(node.child("Harmony")));
    if (name == "Fermata") mark(Marking::Kind::fermata, "");
    if (is_among(name, "StaffText SystemText Expression"))
      mark(Marking::Kind::words, xml::words_of(node.child("text")));
  }

  void read_span(Node node) {
    const std::string_view name = node.name();
    const Node element = node.child("Volta") ? node.child("Volta") : node.child("Ottava");
    if (element && name == "Spanner") {
      const Node end = node.child("next").child("location");
      spans_.push_back({element, staff_, now_, score_.bars.size() + number_in(end, "measures", 0, 0, 1'000'000),
                        now_ - bar_.position + fraction_of(text_of(end.child("fractions")))});
    }
    // Version 2 gives a span an id, and ends it with another element.
    const std::string_view id = node.attribute("id").value();
    if (name == "Volta" || name == "Ottava") open_spans_[id] = {node, staff_, now_};
    if (name == "endSpanner" && open_spans_.contains(id)) {
      Span& span = spans_.emplace_back(open_spans_.extract(id).mapped());
      span.end_bar = score_.bars.size();
      span.end_offset = now_ - bar_.position;
    }
  }

  [[nodiscard]] Quarters end_of(const Span& span) const {
    const bool within = span.end_bar < score_.bars.size();
    return (within ? score_.bars[span.end_bar].position : bar_.position + bar_.length) + span.end_offset;
  }

  void apply_ending(const Span& span) {
    const std::uint32_t endings = parse_endings(text_of(span.element.child("endings")));
    const Quarters end = end_of(span);
    auto bar = std::ranges::lower_bound(score_.bars, span.start, {}, &WrittenBar::position);
    for (; bar != score_.bars.end() && bar->position < end; ++bar) {
      bar->endings = endings;
      check_size(++bars_under_endings_);
    }
  }

  void apply_octave_line(const Span& span) {
    const std::string_view kind = text_of(span.element.child("subtype"));  // "8va", "15mb" and so on
    const int octaves = std::max(Cursor(kind).take_integer(8) / 7, 1) * (kind.ends_with('b') ? -1 : 1);
    for (const std::size_t index : span.staff->notes.between(score_, span.start, end_of(span)))
      shift_octaves(score_.notes[index].note, octaves);
  }

  Quarters length_of(Node event) {
    const bool second_of_tremolo = std::exchange(in_tremolo_, starts_tremolo(event));
    Quarters length = written_length(event);
    if ((in_tremolo_ || second_of_tremolo) && !event.child("duration")) length /= 2;
    return length * ratio_around(event) / staff_->stretch;
  }

  /// The grace notes that follow a chord stand before it in the file, the last one first.
  void read_event(Node event, int voice_in_staff) {
    const int voice = voice_in_staff + voices_in_staff * (staff_->number - 1);
    const std::string_view grace = grace_kind(event);
    if (grace.ends_with("after")) return graces_after_.push_back(event);
    const Quarters length = grace.empty() ? length_of(event) : 0;
    add_chord(event, voice, length);
    now_ += length;
    for (; grace.empty() && !graces_after_.empty(); graces_after_.pop_back()) add_chord(graces_after_.back(), voice, 0);
  }

  void add_chord(Node chord, int voice, Quarters length) {
    Note shared{.position = now_,
                .length = length,
                .part = staff_->part,
                .staff = staff_->number,
                .voice = static_cast<std::uint16_t>(voice),
                .grace = length == 0};
    for (const Node node : chord.children()) read_attachment(node, shared);
    for (const Node head : chord.children("Note")) {
      if (is_cue_or_slash(chord, head)) continue;
      Note note = shared;
      set_pitch(note, head, staff_->capo_fret(head, now_));
      staff_->notes.add(score_, with_ties(std::move(note), head));
    }
  }

  /// What hangs on a chord or a rest.
  void read_attachment(Node node, Note& note) {
    const std::string_view name = node.name();
    if (name == "Spanner" && says(node, "type", "Slur")) (node.child("next") ? note.slur_start : note.slur_end) = true;
    if (name == "Articulation" || name == "Ornament") set_articulation(note, node);
    if (name != "Lyrics") return;
    const bool goes_on = is_among(text_of(node.child("syllabic")), "begin middle");
    mark(Marking::Kind::lyric, xml::words_of(node.child("text")) + (goes_on ? "-" : ""),
         number_in(node, "no", 0, 0, 98) + 1, note.voice);
  }

  Node root_;
  Reading& reading_;
  int division_;
  WrittenScore score_;
  WrittenBar bar_;
  Metre metre_;  ///< of the next bar
  std::vector<Staff> staves_;
  std::set<std::pair<int, int>> doubling_;  ///< by part and staff
  Navigation navigation_;
  std::vector<Span> spans_;
  std::map<std::string_view, Span> open_spans_;
  std::size_t bars_under_endings_ = 0;
  std::map<std::string_view, Quarters> tuplets_by_id_;
  // These hold within a voice of one bar.
  Staff* staff_ = nullptr;
  Quarters now_;
  std::vector<Quarters> tuplets_;
  std::vector<Node> graces_after_;
  bool in_tremolo_ = false;
};

}  // namespace
}  // namespace musicblast::corpora::musescore

namespace musicblast::corpora {

Evidence recognise_musescore(const Head& head) {
  // A file of styles has the same root.
  return sure_if(head.text.starts_with('<') && contains(head.text, "<museScore") && contains(head.text, "<Score"));
}

Reading read_musescore(std::string_view bytes, Tally& tally) {
  const pugi::xml_document document = xml::parse(bytes, "<Note>");
  const xml::Node score = document.child("museScore").child("Score");
  if (!score) throw InputError("this is no score of MuseScore 2 or later; open it in MuseScore and save it again");
  Reading reading;
  reading.add(musescore::ScoreReader(score, reading).read(tally));
  return reading;
}

}  // namespace musicblast::corpora
