#include "corpora/musicxml/reader.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <pugixml.hpp>
#include <utility>

#include "corpora/limits.hpp"
#include "corpora/spelling.hpp"
#include "corpora/text.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora {
namespace {

using Node = pugi::xml_node;

std::string_view text_of(Node node) { return trimmed(node.child_value()); }
bool is(Node node, std::string_view name) { return node.name() == name; }
bool says(Node node, const char* attribute, std::string_view value) {
  return node.attribute(attribute).value() == value;
}

int integer(std::string_view text, int fallback, int least, int most) {
  return static_cast<int>(std::lround(std::clamp<double>(parse_number(text).value_or(fallback), least, most)));
}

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

void check_nesting(Node root) {
  struct Walker : pugi::xml_tree_walker {
    bool for_each(Node&) override { return depth() < limits::nesting; }
  } walker;
  if (!root.traverse(walker)) throw InputError("the XML nests more than 256 deep, which no score does");
}

class ScoreReader {
 public:
  ScoreReader(Node root, Reading& reading) : root_(root), reading_(reading) {}

  WrittenScore read() {
    read_heading();
    std::size_t bars = 0;
    for (const Player& player : players_) bars = std::max(bars, player.measures.size());
    for (std::size_t index = 0; index < bars; ++index) read_bar(index);
    return std::move(score_);
  }

 private:
  /// What holds for one part from measure to measure.
  struct Player {
    std::vector<Node> measures;
    std::map<std::string_view, int> drums;  ///< pitches by instrument
    std::optional<Quarters> divisions;
    int semitones = 0;  ///< from written to sounding pitch
    int fifths = 0;     ///< the same on the line of fifths
    bool pitched = false;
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

  void read_heading() {
    Piece& heading = score_.heading;
    const std::string_view work = text_of(root_.child("work").child("work-title"));
    const std::string_view movement = text_of(root_.child("movement-title"));
    heading.title = work.empty() || contains(movement, work) ? movement : work;
    if (!work.empty() && !movement.empty() && !contains(heading.title, movement))
      heading.title += fmt::format(": {}", movement);
    heading.composer = text_of(root_.child("identification").find_child_by_attribute("creator", "type", "composer"));
    for (const Node credit : root_.children("credit")) {
      const std::string_view type = text_of(credit.child("credit-type"));
      if (type == "title" && heading.title.empty()) heading.title = text_of(credit.child("credit-words"));
      if (type == "composer" && heading.composer.empty()) heading.composer = text_of(credit.child("credit-words"));
    }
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

  void read_attributes(Node attributes) {
    Player& player = players_[part_];
    if (const Quarters divisions = amount(attributes.child("divisions")); divisions > 0) player.divisions = divisions;
    if (const Node transpose = attributes.child("transpose")) {
      const int chromatic = integer(text_of(transpose.child("chromatic")), 0, -60, 60);
      const Node diatonic = transpose.child("diatonic");
      player.semitones = chromatic + 12 * integer(text_of(transpose.child("octave-change")), 0, -5, 5);
      player.fifths = 7 * chromatic - 12 * integer(text_of(diatonic), 0, -35, 35);
      if (!diatonic || std::abs(player.fifths) > 7) player.fifths = Spelling::in_key(chromatic, -2).fifths();
    }
    if (const auto metre = metre_of(attributes.child("time")); metre && !std::exchange(metre_given_, true))
      bar_.metre = *metre;
    std::vector<Key>& keys = score_.heading.keys;
    if (const Node key = attributes.child("key");
        key.child("fifths") && (keys.empty() || keys.back().position != now())) {
      int fifths = integer(text_of(key.child("fifths")), 0, -11, 11) + player.fifths;
      if (std::abs(fifths) > 7) fifths -= fifths > 0 ? 12 : -12;
      keys.push_back({now(), fifths, text_of(key.child("mode")) == "minor"});
    }
  }

  [[nodiscard]] Quarters now() const { return bar_.position + offset_; }

  void add_tempo(double quarters_per_minute) {
    if (quarters_per_minute >= 1 && quarters_per_minute < 1e4)
      score_.heading.tempi.push_back({now(), quarters_per_minute});
  }

  void read_direction(Node direction) {
    for (const Node type : direction.children("direction-type")) {
      if (const Node mark = type.child("dynamics").first_child(); mark && !is(mark, "other-dynamics")) {
        score_.heading.dynamics.push_back({now(), mark.name()});
      }
      if (const Node metronome = type.child("metronome")) {
        const Quarters beat =
            dotted(named_length(text_of(metronome.child("beat-unit"))), count_children(metronome, "beat-unit-dot"));
        add_tempo(beat.value() * parse_number(text_of(metronome.child("per-minute"))).value_or(0));
      }
    }
    if (const Node sound = direction.child("sound")) read_sound(sound);
  }

  void read_sound(Node sound) {
    add_tempo(parse_number(sound.attribute("tempo").value()).value_or(0));
    bar_.segno = bar_.segno || sound.attribute("segno");
    bar_.coda = bar_.coda || sound.attribute("coda");
    bar_.to_coda = bar_.to_coda || sound.attribute("tocoda");
    bar_.fine = bar_.fine || sound.attribute("fine");
    bar_.da_capo = bar_.da_capo || says(sound, "dacapo", "yes");
    bar_.dal_segno = bar_.dal_segno || sound.attribute("dalsegno");
  }

  void read_bar_line(Node line) {
    const Node repeat = line.child("repeat");
    const Node ending = line.child("ending");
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
    const Spelling sounding = Spelling::at(written.fifths() + player.fifths);
    note.pitch = pitch_of(written.step, written.alter, octave) + player.semitones;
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
    if (node.child("cue") || !read_pitch(node, note)) return;
    note.grace = note.length == 0;
    note.position = bar_.position + chord_offset_;
    note.part = static_cast<std::uint16_t>(part_);
    note.staff = static_cast<std::uint8_t>(integer(text_of(node.child("staff")), 1, 1, 255));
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
  std::size_t part_ = 0;
  WrittenBar bar_;
  std::uint32_t open_endings_ = 0;
  bool metre_given_ = false;
  Quarters offset_;  ///< in the bar
  Quarters chord_offset_;
};

std::string_view declared_encoding(std::string_view bytes) {
  const std::string_view declaration = bytes.substr(0, std::min<std::size_t>(bytes.find("?>"), 200));
  const std::size_t at = declaration.find("encoding=");
  if (at == std::string_view::npos) return {};
  Cursor in(declaration.substr(at + 9));
  return in.take_until(in.take());
}

WrittenScore read_written(std::string_view bytes, Reading& reading) {
  std::string text = decode_text(bytes, declared_encoding(bytes));
  // Refused here, a score past the limit costs no tree.
  std::size_t pitches = 0;
  for (std::size_t at = 0; (at = text.find("<pitch>", at)) != std::string::npos; ++at) check_size(++pitches);
  pugi::xml_document document;
  const pugi::xml_parse_result parsed = document.load_buffer(
      text.data(), text.size(), pugi::parse_default | pugi::parse_embed_pcdata, pugi::encoding_utf8);
  if (parsed.status == pugi::status_out_of_memory) throw std::bad_alloc();
  check_nesting(document);
  if (!parsed) {
    const auto end = text.begin() + std::min<std::ptrdiff_t>(parsed.offset, std::ssize(text));
    throw InputError(fmt::format("line {}: the XML is damaged or cut off ({}); export it again",
                                 std::count(text.begin(), end, '\n') + 1, lowercase(parsed.description())));
  }
  text = std::string();
  const Node root = document.document_element();
  if (!is(root, "score-partwise") && !is(root, "score-timewise")) {
    throw InputError(fmt::format("this XML is no MusicXML score: it opens with <{:.40}>", root.name()));
  }
  return ScoreReader(root, reading).read();
}

}  // namespace

Reading read_musicxml(std::string_view bytes) {
  Reading reading;
  reading.pieces.push_back(play(read_written(bytes, reading)));
  return reading;
}

}  // namespace musicblast::corpora
