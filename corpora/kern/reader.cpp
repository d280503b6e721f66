#include "corpora/kern/reader.hpp"

#include <fmt/core.h>

#include <map>
#include <utility>

#include "corpora/fields.hpp"
#include "corpora/spelling.hpp"
#include "corpora/text.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora {
namespace {

constexpr std::size_t most_spines = 1024;

/// One note or rest, whose signs may come in any order.
struct Token {
  Note note;
  std::optional<Quarters> length;
  bool rest = false;
  bool tied = false;
};

Quarters reciprocal(Cursor& in) {
  if (in.peek() == '0' && (in.peek(1) == '0' || !is_digit(in.peek(1)))) {  // breve, long, maxima
    return 4 << std::min<std::size_t>(in.take_while([](char c) { return c == '0'; }).size(), 3);
  }
  const int divisor = std::max(in.take_integer(1), 1);
  return {4 * std::int64_t{in.accept('%') ? in.take_integer(1) : 1}, divisor};
}

Token parse_token(std::string_view text) {
  Token token;
  Note& note = token.note;
  int dots = 0;
  int octave = 0;
  int alter = 0;
  for (Cursor in(text); !in.done();) {
    if (is_digit(in.peek())) {
      const Quarters length = reciprocal(in);
      if (!token.length) token.length = length;
      continue;
    }
    const char c = in.take();
    if (to_upper(c) >= 'A' && to_upper(c) <= 'G') {
      const int further = static_cast<int>(in.take_while([&](char next) { return next == c; }).substr(0, 9).size());
      note.step = to_upper(c);
      octave = c >= 'a' ? 4 + further : 3 - further;
    }
    dots += c == '.';
    alter += (c == '#') - (c == '-');
    token.rest |= c == 'r';
    token.tied |= c == '[' || c == '_';
    note.grace |= c == 'q' || c == 'Q';
    note.phrase_start |= c == '{';
    note.slur_start |= c == '(';
    note.slur_end |= c == ')';
    note.staccato |= c == '\'' || c == '`';
    if (to_lower(c) == 't') note.ornament = Ornament::trill;
    if (to_lower(c) == 'm') note.ornament = Ornament::inverted_mordent;
    if (to_lower(c) == 'w') note.ornament = Ornament::mordent;
    if (c == 'S' || c == '$') note.ornament = Ornament::turn;
  }
  if (token.length) token.length = dotted(*token.length, dots);
  note.alter = static_cast<std::int8_t>(std::clamp(alter, -3, 3));
  if (note.step != 0) note.pitch = pitch_of(note.step, note.alter, octave);
  return token;
}

class KernReader {
 public:
  explicit KernReader(Tally& tally) : tally_(tally) {}

  Reading read(std::string_view text) {
    for (Cursor lines(text); !lines.done();) {
      ++line_number_;
      try {
        line(trimmed(lines.take_until('\n')));
      } catch (const InputError& error) {
        tally_.excuse(error);
        throw InputError(fmt::format("line {}: {}", line_number_, error.what()));
      }
    }
    if (!seen_kern_) throw InputError("line 1: no **kern spine; only Humdrum files that have one hold notes");
    finish();
    return std::move(reading_);
  }

 private:
  struct Spine {
    int staff = -1;  ///< an index into `staves`; -1 if this is no **kern spine
    Quarters free;   ///< when its note ends
    bool phrase_open = false;
    bool lyrics = false;   ///< a **text spine, which belongs to the **kern spine on its left
    bool variant = false;  ///< one of the readings of a strophe
    bool silent = false;   ///< an ossia, or any reading but the first
  };
  struct Staff {
    std::string name;
    int part = 0;  ///< as *part numbers it
    bool percussion = false;
  };
  struct Section {
    std::string_view label;
    std::size_t first_bar;
  };
  struct Movement {
    WrittenScore score;
    std::vector<Staff> staves;
    std::vector<Section> sections;
    std::vector<std::string_view> expansion;
    WrittenBar bar{.number = 0};
    Quarters now;
  };

  void warn(std::string_view cause) { reading_.warn(fmt::format("line {}", line_number_), cause); }

  void line(std::string_view text) {
    if (text.starts_with("!!!")) return reference(text.substr(3));
    if (text.empty() || text.starts_with('!')) return;
    fields_.clear();
    for (Cursor in(text); !in.done() && fields_.size() <= most_spines;) {
      if (const auto field = trimmed(in.take_until('\t')); !field.empty()) fields_.push_back(field);
    }
    if (spines_.empty()) {
      if (!text.starts_with("**")) return;
      if (!music_.staves.empty()) finish();
      spines_.resize(fields_.size());
    }
    if (spines_.size() > most_spines) throw InputError("more than 1,024 spines");
    if (fields_.size() != spines_.size()) {
      if (spines_.size() > 1 && !contains(text, '\t') && contains(text, ' ')) {
        throw InputError("the spines are separated by spaces; kern needs tabs");
      }
      warn("a line has more or fewer fields than there are spines");
      fields_.resize(spines_.size(), text.starts_with('*') ? "*" : ".");
    }
    if (text.starts_with('*')) return interpretations();
    if (text.starts_with('=')) return bar_line(fields_.front());
    data();
  }

  void reference(std::string_view text) {
    Cursor in(text);
    const std::string_view key = in.take_until(':');
    const std::string_view value = trimmed(in.rest());
    // Between two sets of spines, a title that the first one has already belongs to the second.
    if (spines_.empty() && !music_.staves.empty() && key == "OTL" && !music_.score.heading.title.empty()) finish();
    Piece& heading = music_.score.heading;
    const std::string_view code = key.substr(0, 3);
    if (is_among(code, "OTL OTP OTA")) add_title(heading, value);
    if (key == "COM" && heading.composer.empty()) heading.composer = value;
    if (is_among(code, "AGN AFR")) add_field(heading, Field::Name::type, value);
    if (is_among(code, "ARE OCY OPC CNT")) add_field(heading, Field::Name::origin, value);
    if (is_among(code, "PTL OPR SMS GCO")) add_field(heading, Field::Name::book, value);
    if (is_among(code, "SCT SCA OPS ONM")) add_field(heading, Field::Name::number, value);
    if (code == "URL") add_field(heading, Field::Name::link, Cursor(value).take_until(' '));
    if (code == "ONB") add_field(heading, Field::Name::remark, value);
  }

  void interpretations() {
    std::vector<Spine> next;
    for (std::size_t i = 0; i < spines_.size(); ++i) {
      const std::string_view field = fields_[i];
      Spine& spine = spines_[i];
      if (field == "**kern") {
        if (music_.staves.size() == most_spines) throw InputError("more than 1,024 spines");
        spine = {static_cast<int>(music_.staves.size()), music_.now};
        music_.staves.emplace_back();
        seen_kern_ = true;
      } else if (field == "**text" || field == "**silbe") {
        spine.lyrics = true;
      } else if (spine.staff >= 0) {
        tandem(field, music_.staves[spine.staff]);
        strophe(field, i);
      }
      if (field == "*v" && i > 0 && fields_[i - 1] == "*v") {
        next.back().free = std::max(next.back().free, spine.free);
        next.back().silent = next.back().silent && spine.silent;
      } else if (field == "*x" && i + 1 < spines_.size() && fields_[i + 1] == "*x") {
        next.insert(next.end(), {spines_[i + 1], spine});
        ++i;
      } else if (field != "*-") {
        next.push_back(spine);
        if (field == "*^") next.push_back(spine);
        if (field == "*+") next.emplace_back();
      }
    }
    spines_ = std::move(next);
  }

  /// Of the readings that stand side by side in a strophe, only one is played.
  void strophe(std::string_view field, std::size_t index) {
    Spine& spine = spines_[index];
    if (is_among(field, "*S/fin *S- *Xstrophe")) {
      spine.variant = spine.silent = false;
    } else if (field.starts_with("*S/")) {
      const auto plays = [&](const Spine& other) {
        return other.staff == spine.staff && other.variant && !other.silent;
      };
      spine.silent = field == "*S/ossia" || std::any_of(spines_.begin(), spines_.begin() + index, plays);
      spine.variant = true;
    }
  }

  /// The key in force, as a mark at the present place.
  Key& present_key() {
    std::vector<Key>& keys = music_.score.heading.keys;
    if (keys.empty() || keys.back().position != music_.now)
      keys.push_back({music_.now, keys.empty() ? 0 : keys.back().fifths});
    return keys.back();
  }

  void tandem(std::string_view field, Staff& staff) {
    Piece& heading = music_.score.heading;
    Cursor in(field);
    if (in.accept("*MM")) {
      const auto tempo = parse_number(in.take_until('-'));
      if (tempo && *tempo >= 1 && *tempo < 1e4) heading.tempi.push_back({music_.now, *tempo});
    } else if (in.accept("*M")) {
      const int count = in.take_integer(0);
      const int unit = in.accept('/') ? in.take_integer(0) : 0;
      if (count == 0 || unit == 0) return;
      close_bar();
      music_.bar.metre = {count, unit};
    } else if (in.accept("*k[")) {
      const auto fifths = std::ranges::count(field, '#') - std::ranges::count(field, '-');
      present_key().fifths = static_cast<int>(std::clamp<long>(fifths, -7, 7));
    } else if (in.accept("*>[")) {
      music_.expansion = split(in.take_until(']'), ", ");
    } else if (in.accept("*>") && !contains(field, '[')) {
      close_bar();
      const std::size_t bar = music_.score.bars.size();
      if (!music_.sections.empty() && music_.sections.back().first_bar == bar) music_.sections.pop_back();
      music_.sections.push_back({in.rest(), bar});
    } else if (in.accept("*I\"")) {
      staff.name = in.rest();
    } else if (in.accept("*part")) {
      staff.part = in.take_integer(0);
    } else if (field.starts_with("*clefX") || field == "*Idrum") {
      staff.percussion = true;
    } else if (in.accept("*clef")) {
      const char* octave = contains(field, 'v') ? "-8" : contains(field, '^') ? "+8" : "";
      const auto part = static_cast<std::uint16_t>(&staff - music_.staves.data());
      music_.score.mark(
          {Marking::Kind::clef, music_.now, fmt::format("{}{}{}", in.peek(), field.back(), octave), part});
    } else if (field.size() <= 7 && in.accept('*') && contains(field, ':')) {  // such as *a: or *E-:mix
      if (!heading.keys.empty() && field.ends_with(':')) present_key().minor = in.peek() >= 'a';
      if (music_.now == 0) add_field(heading, Field::Name::key, replaced(replaced(in.rest(), "-", "b"), ":", ""));
    }
    check_size(heading.keys.size() + heading.tempi.size());
  }

  void close_bar() {
    WrittenBar& bar = music_.bar;
    if (music_.now == bar.position) return;
    bar.length = music_.now - bar.position;
    music_.score.bars.push_back(bar);
    check_size(music_.score.bars.size());
    bar = {.position = music_.now, .metre = bar.metre, .number = bar.number};
  }

  void bar_line(std::string_view field) {
    close_bar();
    Cursor in(field);
    in.take_while([](char c) { return c == '='; });
    auto& bars = music_.score.bars;
    const bool full = !bars.empty() && bars.back().length >= bars.back().metre.bar_length();
    music_.bar.number = in.take_integer(music_.bar.number + (full ? 1 : 0));
    if ((contains(field, ":|") || contains(field, ":!")) && !bars.empty()) bars.back().plays = 2;
    if (contains(field, "||") && !bars.empty()) bars.back().section_end = true;
    if (contains(field, "|:") || contains(field, "!:")) music_.bar.repeat_start = true;
  }

  void add_syllable(std::string_view text, int staff, std::uint8_t verse) {
    if (text.starts_with('-')) text.remove_prefix(1);
    if (is_among(text, ". | _ %")) return;
    music_.score.mark(
        {Marking::Kind::lyric, music_.now, std::string(text), static_cast<std::uint16_t>(staff), 1, verse});
  }

  /// The line lasts until the first of the sounding notes ends, or no time if it holds a grace note.
  void data() {
    bool timeless = false;
    bool struck = false;
    int voice = 0;
    int sung_staff = -1;
    std::uint8_t verse = 0;
    for (std::size_t i = 0; i < spines_.size(); ++i) {
      Spine& spine = spines_[i];
      voice = i > 0 && spines_[i - 1].staff == spine.staff ? voice + 1 : 1;
      if (spine.staff >= 0) std::tie(sung_staff, verse) = std::pair(spine.staff, 0);
      if (spine.lyrics && sung_staff >= 0) add_syllable(fields_[i], sung_staff, ++verse);
      if (spine.staff < 0 || fields_[i] == ".") continue;
      if (contains(fields_[i], ';'))
        music_.score.mark({Marking::Kind::fermata, music_.now, "", static_cast<std::uint16_t>(spine.staff)});
      const Quarters length = chord(fields_[i], spine, voice);
      spine.free = music_.now + length;
      timeless = timeless || length == 0;
      struck = true;
    }
    if (timeless || !struck) return;
    std::optional<Quarters> next;
    for (const Spine& spine : spines_) {
      if (spine.staff >= 0 && spine.free > music_.now && (!next || spine.free < *next)) next = spine.free;
    }
    music_.now = next.value_or(music_.now);
  }

  /// Returns the length of its first note, which is the chord's.
  Quarters chord(std::string_view field, Spine& spine, int voice) {
    std::optional<Quarters> first;
    for (Cursor in(field); !in.done();) {
      const std::string_view text = in.take_until(' ');
      if (has_huge_count(text)) warn(huge_count_warning);
      Token token = parse_token(text);
      Note& note = token.note;
      spine.phrase_open = spine.phrase_open || note.phrase_start;
      if (note.step == 0 && !token.rest && !token.length) continue;
      if (!token.length && !first && !note.grace) warn("a note has no duration; took it for a quarter");
      note.length = note.grace ? Quarters() : token.length.value_or(first.value_or(1));
      if (!first) first = note.length;
      if (token.rest || note.step == 0 || spine.silent) continue;
      note.grace = note.length == 0;
      note.phrase_start = !note.grace && std::exchange(spine.phrase_open, false);
      note.position = music_.now;
      note.part = static_cast<std::uint16_t>(spine.staff);
      note.voice = static_cast<std::uint16_t>(voice);
      music_.score.add(std::move(note), token.tied);
    }
    return first.value_or(0);
  }

  /// Empty if there is no expansion list, or it names a section that is not there.
  [[nodiscard]] std::vector<int> expanded_order() const {
    std::map<std::string_view, std::pair<std::size_t, std::size_t>> spans;
    const auto& sections = music_.sections;
    for (std::size_t i = 0; i < sections.size(); ++i) {
      const std::size_t end = i + 1 < sections.size() ? sections[i + 1].first_bar : music_.score.bars.size();
      if (!spans.try_emplace(sections[i].label, sections[i].first_bar, end).second) return {};  // written out already
    }
    std::vector<int> order;
    for (const std::string_view label : music_.expansion) {
      const auto span = spans.find(label);
      if (span == spans.end()) return {};
      for (std::size_t bar = span->second.first; bar < span->second.second; ++bar)
        order.push_back(static_cast<int>(bar));
      check_size(order.size());
    }
    return order;
  }

  /// Until now a note's part has been its spine's index from the left, which is from the bottom of the score.
  void number_parts() {
    constexpr int voices_per_staff = 4;
    std::vector<std::pair<int, int>> places(music_.staves.size());
    std::vector<Part>& parts = music_.score.heading.parts;
    int staff = 0;
    for (std::size_t i = places.size(); i-- > 0;) {
      const Staff& here = music_.staves[i];
      const bool joined = here.part != 0 && i + 1 < places.size() && music_.staves[i + 1].part == here.part;
      if (!joined) parts.push_back({.name = here.name, .percussion = here.percussion});
      staff = joined ? staff + 1 : 1;
      places[i] = {static_cast<int>(parts.size()) - 1, std::min(staff, 255)};
    }
    for (Marking& marking : music_.score.heading.markings) std::tie(marking.part, marking.staff) = places[marking.part];
    for (WrittenNote& written : music_.score.notes) {
      Note& note = written.note;
      std::tie(note.part, note.staff) = places[note.part];
      note.voice += (note.staff - 1) * voices_per_staff;
    }
  }

  void finish() {
    close_bar();
    if (!music_.score.bars.empty()) {
      number_parts();
      WrittenBar& first = music_.score.bars.front();
      if (first.number == 0 && first.length >= first.metre.bar_length()) first.number = 1;
      std::vector<int> order = expanded_order();
      if (order.empty()) order = playing_order(music_.score.bars);
      reading_.pieces.push_back(play(std::move(music_.score), order, tally_));
    }
    music_ = {};
  }

  Tally& tally_;
  Reading reading_;
  Movement music_;
  std::vector<Spine> spines_;
  std::vector<std::string_view> fields_;
  std::size_t line_number_ = 0;
  bool seen_kern_ = false;
};

}  // namespace

Evidence recognise_kern(const Head& head) {
  for (Cursor lines(head.text); !lines.done();) {
    const std::string_view line = trimmed(lines.take_until('\n'));
    if (line.starts_with("**") && contains(line, "**kern")) return Evidence::sure;
  }
  return Evidence::none;
}

Reading read_kern(std::string_view text, Tally& tally) { return KernReader(tally).read(text); }

}  // namespace musicblast::corpora
