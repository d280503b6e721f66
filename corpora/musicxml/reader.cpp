#include "corpora/musicxml/reader.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "corpora/jumps.hpp"
#include "corpora/musicxml/harmony.hpp"
#include "corpora/musicxml/heading.hpp"
#include "corpora/spelling.hpp"
#include "corpora/text.hpp"
#include "corpora/written.hpp"
#include "corpora/xml.hpp"

namespace musicblast::corpora {
namespace {

using namespace xml;

/// A decimal, exact to three places.
Quarters amount(Node node) {
  const double value = std::clamp(parse_number(text_of(node)).value_or(0), 0.0, 2e9);
  return value == std::floor(value) ? Quarters(static_cast<std::int32_t>(value))
                                    : Quarters(std::llround(value * 1000), 1000);
}

/// The length that a <type> or <beat-unit> names, or 0.
Quarters named_length(std::string_view name) {
  static constexpr std::array names{"maxima", "long", "breve", "whole", "half",  "quarter", "eighth",
                                    "16th",   "32nd", "64th",  "128th", "256th", "512th",   "1024th"};
  const auto index = std::ranges::find(names, name) - names.begin();
  return index < std::ssize(names) ? Quarters(32, 1 << index) : 0;
}

int count_children(Node node, const char* name) {
  return static_cast<int>(std::distance(node.children(name).begin(), node.children(name).end()));
}

Quarters drawn_length(Node note) {
  const Node tuplet = note.child("time-modification");
  return dotted(named_length(text_of(note.child("type"))), count_children(note, "dot")) *
         Quarters(integer(text_of(tuplet.child("normal-notes")), 1, 1, 1000),
                  integer(text_of(tuplet.child("actual-notes")), 1, 1, 1000));
}

std::optional<Metre> metre_of(Node time) {
  std::optional<Metre> sum;
  for (const Node beats : time.children("beats")) {
    const auto term = parse_metre(fmt::format("{}/{}", text_of(beats), text_of(beats.next_sibling("beat-type"))));
    if (!term || term->count > 1000 || term->unit > 1024) continue;
    const int unit = sum ? std::lcm(sum->unit, term->unit) : term->unit;
    if (unit > 1024 || (sum && sum->count > 1000)) break;
    sum = Metre{(sum ? sum->count * (unit / sum->unit) : 0) + term->count * (unit / term->unit), unit};
  }
  return sum;
}

class ScoreReader {
 public:
  ScoreReader(Node root, Reading& reading) : root_(root), reading_(reading) {}

  WrittenScore read() {
    read_parts();
    std::size_t bars = 0;
    for (const Player& player : players_) bars = std::max(bars, player.measures.size());
    for (std::size_t index = 0; index < bars; ++index) read_bar(index);
    place_jumps(jumps_, score_.bars);
    drop_doubling_staves(score_, tablatures_);
    return std::move(score_);
  }

 private:
  /// From written to sounding pitch.
  struct Transposition {
    int semitones = 0;
    int fifths = 0;  ///< the same on the line of fifths
  };
  /// What holds for one part from measure to measure.
  struct Player {
    std::vector<Node> measures;
    std::map<std::string_view, int> drums;  ///< pitches by instrument
    std::optional<Quarters> divisions;
    std::map<int, Transposition> transpositions;  ///< by staff; 0 stands for all others
    bool pitched = false;

    [[nodiscard]] Transposition transposition(int staff) const {
      const auto found = transpositions.find(transpositions.contains(staff) ? staff : 0);
      return found != transpositions.end() ? found->second : Transposition();
    }
  };

  void warn(std::string_view cause) { reading_.warn(fmt::format("bar {}", bar_.number), cause); }

  std::size_t add_part(Node declaration) {
    if (players_.size() == 0xFFFF) throw InputError("more than 65,535 parts");
    Player& player = players_.emplace_back();
    for (const Node instrument : declaration.children("midi-instrument")) {
      const int drum = integer(text_of(instrument.child("midi-unpitched")), 0, 0, 128);
      if (drum > 0) player.drums[instrument.attribute("id").value()] = drum - 1;
    }
    const int program = integer(text_of(declaration.child("midi-instrument").child("midi-program")), 1, 1, 128);
    score_.heading.parts.push_back({std::string(text_of(declaration.child("part-name"))), program - 1});
    return players_.size() - 1;
  }

  void read_parts() {
    musicxml::read_heading(root_, score_.heading);
    std::map<std::string_view, std::size_t> by_id;
    for (const Node part : root_.child("part-list").children("score-part"))
      by_id[part.attribute("id").value()] = add_part(part);
    const auto player_of = [&](Node part, std::size_t place) -> Player& {
      const std::string_view id = part.attribute("id").value();
      if (id.empty() && place < players_.size()) return players_[place];
      if (!by_id.contains(id)) by_id[id] = add_part({});
      return players_[by_id[id]];
    };
    std::size_t place = 0;
    for (const Node part : root_.children("part")) {
      Player& player = player_of(part, place++);
      for (const Node measure : part.children("measure")) player.measures.push_back(measure);
    }
    for (std::size_t index = 0; const Node measure : root_.children("measure")) {
      place = 0;
      for (const Node part : measure.children("part")) {
        std::vector<Node>& measures = player_of(part, place++).measures;
        measures.resize(index);
        measures.push_back(part);
      }
      check_size(++index);
    }
  }

  void read_bar(std::size_t index) {
    check_size(index + 1);
    bar_ = {
        .position = bar_.position + bar_.length, .metre = bar_.metre, .number = bar_.number, .endings = open_endings_};
    bool numbered = false;
    metre_given_ = false;
    for (part_ = 0; part_ < players_.size(); ++part_) {
      if (index >= players_[part_].measures.size()) continue;
      const Node measure = players_[part_].measures[index];
      if (!std::exchange(numbered, true)) {
        const char* number = (is(measure, "part") ? measure.parent() : measure).attribute("number").value();
        bar_.number = Cursor(number).take_integer(bar_.number);
      }
      read_measure(measure);
    }
    if (bar_.length == 0) bar_.length = bar_.metre.bar_length();
    score_.bars.push_back(bar_);
  }

  void read_measure(Node measure) {
    offset_ = chord_offset_ = 0;
    for (const Node node : measure.children()) {
      if (is(node, "note")) {
        read_note(node);
      } else if (is(node, "backup")) {
        offset_ = std::max<Quarters>(offset_ - duration(node), 0);
      } else if (is(node, "forward")) {
        offset_ += duration(node);
      } else if (is(node, "attributes")) {
        read_attributes(node);
      } else if (is(node, "direction")) {
        read_direction(node);
      } else if (is(node, "harmony")) {
        mark(Marking::Kind::chord, musicxml::chord_symbol(node), text_of(node.child("staff")));
      } else if (is(node, "sound")) {
        read_sound(node);
      } else if (is(node, "barline")) {
        read_bar_line(node);
      }
      bar_.length = std::max(bar_.length, offset_);
    }
  }

  Quarters duration(Node node) {
    const Quarters count = amount(node.child("duration"));
    if (count == 0) return drawn_length(node);
    std::optional<Quarters>& divisions = players_[part_].divisions;
    if (!divisions && drawn_length(node) > 0) divisions = count / drawn_length(node);
    return count / divisions.value_or(1);
  }

  static Transposition transposition_of(Node transpose) {
    const int chromatic = integer(text_of(transpose.child("chromatic")), 0, -60, 60);
    const Node diatonic = transpose.child("diatonic");
    int fifths = 7 * chromatic - 12 * integer(text_of(diatonic), 0, -35, 35);
    if (!diatonic || std::abs(fifths) > 7) fifths = Spelling::in_key(chromatic, -2).fifths();
    return {chromatic + 12 * integer(text_of(transpose.child("octave-change")), 0, -5, 5), fifths};
  }

  void read_attributes(Node attributes) {
    Player& player = players_[part_];
    if (const Quarters divisions = amount(attributes.child("divisions")); divisions > 0) player.divisions = divisions;
    for (const Node transpose : attributes.children("transpose")) {
      const int staff = integer(transpose.attribute("number").value(), 0, 0, 255);
      if (staff == 0) player.transpositions.clear();
      player.transpositions[staff] = transposition_of(transpose);
    }
    for (const Node clef : attributes.children("clef")) {
      const int octaves = integer(text_of(clef.child("clef-octave-change")), 0, -1, 1);
      mark(Marking::Kind::clef,
           fmt::format("{}{}{}", text_of(clef.child("sign")), text_of(clef.child("line")),
                       std::array{"-8", "", "+8"}[octaves + 1]),
           clef.attribute("number").value());
    }
    for (const Node node : attributes.children()) {
      if (text_of(node.child("sign")) == "TAB" || text_of(node.child("staff-type")) == "alternate") {
        tablatures_.insert({static_cast<int>(part_), integer(node.attribute("number").value(), 1, 1, 255)});
      }
    }
    if (const auto metre = metre_of(attributes.child("time")); metre && !std::exchange(metre_given_, true))
      bar_.metre = *metre;
    std::vector<Key>& keys = score_.heading.keys;
    if (const Node key = attributes.child("key");
        key.child("fifths") && (keys.empty() || keys.back().position != now())) {
      int fifths = integer(text_of(key.child("fifths")), 0, -11, 11) + player.transposition(1).fifths;
      if (std::abs(fifths) > 7) fifths -= fifths > 0 ? 12 : -12;
      keys.push_back({now(), fifths, text_of(key.child("mode")) == "minor"});
    }
  }

  [[nodiscard]] Quarters now() const { return bar_.position + offset_; }

  void mark(Marking::Kind kind, std::string text, std::string_view staff) {
    score_.mark({kind, now(), std::move(text), static_cast<std::uint16_t>(part_),
                 static_cast<std::uint8_t>(integer(staff, 1, 1, 255))});
  }

  /// The syllables and the fermata of a note or rest.
  void mark_note(Node node) {
    Marking marking{.position = bar_.position + chord_offset_,
                    .part = static_cast<std::uint16_t>(part_),
                    .staff = static_cast<std::uint8_t>(integer(text_of(node.child("staff")), 1, 1, 255)),
                    .voice = static_cast<std::uint16_t>(integer(text_of(node.child("voice")), 1, 1, 0xFFFF))};
    marking.kind = Marking::Kind::fermata;
    if (node.child("notations").child("fermata")) score_.mark(marking);
    marking.kind = Marking::Kind::lyric;
    for (int verse = 1; const Node lyric : node.children("lyric")) {
      marking.verse = static_cast<std::uint8_t>(integer(lyric.attribute("number").value(), verse++, 1, 99));
      marking.text.clear();
      for (const Node text : lyric.children("text"))
        marking.text.append(marking.text.empty() ? "" : " ").append(text_of(text));
      if (is_among(text_of(lyric.child("syllabic")), "begin middle")) marking.text += '-';
      score_.mark(marking);
    }
  }

  void add_tempo(double quarters_per_minute) {
    if (quarters_per_minute >= 1 && quarters_per_minute < 1e4)
      score_.heading.tempi.push_back({now(), quarters_per_minute});
  }

  void read_direction(Node direction) {
    for (const Node type : direction.children("direction-type")) {
      if (const Node mark = type.child("dynamics").first_child(); mark && !is(mark, "other-dynamics")) {
        score_.heading.dynamics.push_back({now(), mark.name()});
      }
      if (const std::string words = type.child("words") ? words_of(type) : ""; !jump_named(words)) {
        mark(Marking::Kind::words, words, text_of(direction.child("staff")));
      }
      if (const Node metronome = type.child("metronome")) {
        const Quarters beat =
            dotted(named_length(text_of(metronome.child("beat-unit"))), count_children(metronome, "beat-unit-dot"));
        add_tempo(beat.value() * parse_number(text_of(metronome.child("per-minute"))).value_or(0));
      }
    }
    // Where the file says how a jump is played, that decides; otherwise its signs and words do.
    if (const Node sound = direction.child("sound"); sound && read_sound(sound)) return;
    for (const Node type : direction.children("direction-type")) read_jump_signs(type);
  }

  void read_jump_signs(Node parent) {
    std::string words;
    for (const Node node : parent.children()) {
      if (is(node, "words")) words += node.child_value();
      if (is(node, "segno")) add_jump(Jump::segno);
      if (is(node, "coda") && jump_named(words) != Jump::to_coda) add_jump(Jump::coda);
    }
    if (const std::optional<Jump> jump = jump_named(words)) add_jump(*jump);
  }

  void add_jump(Jump jump) {
    const bool at_start = jump == Jump::segno || jump == Jump::coda;
    jumps_.push_back({jump, at_start ? now() : bar_.position, true});
    check_size(jumps_.size());
  }

  /// Returns whether it names a jump.
  bool read_sound(Node sound) {
    add_tempo(parse_number(sound.attribute("tempo").value()).value_or(0));
    if (says(sound, "forward-repeat", "yes")) bar_.repeat_start = true;
    const std::size_t before = jumps_.size();
    if (sound.attribute("segno")) add_jump(Jump::segno);
    if (sound.attribute("coda")) add_jump(Jump::coda);
    if (sound.attribute("tocoda")) add_jump(Jump::to_coda);
    if (sound.attribute("fine")) add_jump(Jump::fine);
    if (says(sound, "dacapo", "yes")) add_jump(Jump::da_capo);
    if (sound.attribute("dalsegno")) add_jump(Jump::dal_segno);
    return jumps_.size() > before;
  }

  void read_bar_line(Node line) {
    const Node repeat = line.child("repeat");
    const Node ending = line.child("ending");
    read_jump_signs(line);
    if (text_of(line.child("bar-style")) == "light-light" && !says(line, "location", "left")) bar_.section_end = true;
    if (line.attribute("segno")) add_jump(Jump::segno);
    if (line.attribute("coda")) add_jump(Jump::coda);
    if (says(repeat, "direction", "forward")) bar_.repeat_start = true;
    if (says(ending, "type", "start")) {
      bar_.endings = open_endings_ = parse_endings(ending.attribute("number").value());
    } else if (ending) {
      open_endings_ = 0;
    }
    if (says(repeat, "direction", "backward")) {
      bar_.plays = integer(repeat.attribute("times").value(), 2, 1, 1'000'000'000);
      open_endings_ = 0;
    }
  }

  /// Whether the note has a pitch.
  bool read_pitch(Node node, Note& note) {
    Player& player = players_[part_];
    const Node pitch = node.child("pitch");
    const Node drum = node.child("unpitched");
    if (!pitch && !drum) return false;
    const std::string_view step = pitch ? text_of(pitch.child("step")) : text_of(drum.child("display-step"));
    const bool named = step.size() == 1 && to_upper(step[0]) >= 'A' && to_upper(step[0]) <= 'G';
    if (pitch && !named) {
      warn("skipped a note whose step is not one of A to G");
      return false;
    }
    const double alter = std::clamp(parse_number(text_of(pitch.child("alter"))).value_or(0), -3.0, 3.0);
    const Spelling written{named ? to_upper(step[0]) : 'B', static_cast<int>(alter)};
    const int octave = integer(text_of(pitch ? pitch.child("octave") : drum.child("display-octave")), 4, 0, 9);
    const Transposition transposition = player.transposition(note.staff);
    const Spelling sounding = Spelling::at(written.fifths() + transposition.fifths);
    note.pitch = pitch_of(written.step, written.alter, octave) + transposition.semitones;
    note.cents = static_cast<float>(100 * (alter - written.alter));
    note.step = sounding.step;
    note.alter = static_cast<std::int8_t>(sounding.alter);
    if (drum && !player.drums.empty()) {
      const auto found = player.drums.find(node.child("instrument").attribute("id").value());
      note.pitch = (found != player.drums.end() ? found : player.drums.begin())->second;
      note.step = 0;
    }
    player.pitched = player.pitched || pitch;
    score_.heading.parts[part_].percussion = !player.pitched;
    return true;
  }

  void read_note(Node node) {
    Note note;
    note.grace = node.child("grace");
    if (!note.grace) note.length = duration(node);
    if (!node.child("chord")) {
      chord_offset_ = offset_;
      offset_ += note.length;
    }
    note.staff = static_cast<std::uint8_t>(integer(text_of(node.child("staff")), 1, 1, 255));
    mark_note(node);
    if (node.child("cue") || !read_pitch(node, note)) return;
    note.grace = note.length == 0;
    note.position = bar_.position + chord_offset_;
    note.part = static_cast<std::uint16_t>(part_);
    note.voice = static_cast<std::uint16_t>(integer(text_of(node.child("voice")), 1, 1, 0xFFFF));
    note.id = node.attribute("id").value();
    bool tied = node.find_child_by_attribute("tie", "type", "start");
    for (const Node notations : node.children("notations")) {
      tied = tied || notations.find_child_by_attribute("tied", "type", "start");
      note.slur_start = note.slur_start || notations.find_child_by_attribute("slur", "type", "start");
      note.slur_end = note.slur_end || notations.find_child_by_attribute("slur", "type", "stop");
      note.staccato = note.staccato || notations.child("articulations").child("staccato");
      const Node ornaments = notations.child("ornaments");
      if (ornaments.child("trill-mark")) note.ornament = Ornament::trill;
      if (ornaments.child("mordent")) note.ornament = Ornament::mordent;
      if (ornaments.child("inverted-mordent")) note.ornament = Ornament::inverted_mordent;
      if (ornaments.child("turn")) note.ornament = Ornament::turn;
    }
    score_.add(std::move(note), tied, node.find_child_by_attribute("tie", "type", "stop"));
  }

  Node root_;
  Reading& reading_;
  WrittenScore score_;
  std::vector<Player> players_;
  std::vector<JumpSign> jumps_;
  std::set<std::pair<int, int>> tablatures_;  ///< by part and staff
  std::size_t part_ = 0;
  WrittenBar bar_;
  std::uint32_t open_endings_ = 0;
  bool metre_given_ = false;
  Quarters offset_;  ///< in the bar
  Quarters chord_offset_;
};

WrittenScore read_written(std::string_view bytes, Reading& reading) {
  const pugi::xml_document document = parse(bytes, "<pitch>");
  const Node root = document.document_element();
  if (!is(root, "score-partwise") && !is(root, "score-timewise")) {
    throw InputError(fmt::format("this XML is no MusicXML score: it opens with <{:.40}>", root.name()));
  }
  return ScoreReader(root, reading).read();
}

}  // namespace

Evidence recognise_musicxml(const Head& head) {
  return sure_if(head.text.starts_with('<') &&
                 (contains(head.text, "<score-partwise") || contains(head.text, "<score-timewise")));
}

Reading read_musicxml(std::string_view bytes, Tally& tally) {
  Reading reading;
  reading.pieces.push_back(play(read_written(bytes, reading), tally));
  return reading;
}

}  // namespace musicblast::corpora
