#include "corpora/pae/incipit.hpp"

#include <fmt/core.h>

#include <bit>
#include <utility>

#include "corpora/accidentals.hpp"
#include "corpora/fields.hpp"
#include "corpora/text.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora {
namespace {

/// From the longa down to the 128th.
constexpr std::string_view duration_digits = "0912486357";
constexpr std::string_view small_signs = "xbngqrsytpufioc";
constexpr std::string_view other_signs = "ABCDEFG0123456789.',-=+_^>{}[]();!/:%$@*|";

/// Without its version, any remark on the code itself, and the curly marks of word processors.
std::string bare_code(std::string_view data) {
  Cursor in(trimmed(data));
  in.accept(";pe2");
  return replaced(replaced(replaced(in.take_until('~'), "’", "'"), "‘", "'"), "”", "''");
}

/// Whether `closer` comes before any of the `stops`.
bool comes_before(std::string_view text, char closer, std::string_view stops) {
  const auto* found = std::ranges::find_if(text, [&](char c) { return c == closer || contains(stops, c); });
  return found != text.end() && *found == closer;
}

class IncipitReader {
 public:
  IncipitReader(Reading& reading, std::string_view place) : reading_(reading), place_(place) {}

  Piece read(const Incipit& incipit, Tally& tally) {
    score_.heading.parts.emplace_back();
    set_clef(incipit.clef);
    set_key(incipit.key_signature);
    set_metre(incipit.time_signature);
    const std::string code = bare_code(incipit.data);
    for (Cursor in(code); !in.done();) read_symbol(in);
    close_bar();
    return play(std::move(score_), tally);
  }

 private:
  /// A place in the music, from which it can be repeated or made a tuplet.
  struct Mark {
    std::size_t note = 0;
    Quarters position;
  };
  struct Group {
    Mark start;
    std::optional<Quarters> length;  ///< of the whole, if a duration stood before the bracket and another inside
    int events = 0;
    int count = 0;  ///< as given after ";"
  };

  [[nodiscard]] Mark here() const { return {score_.notes.size(), now_}; }

  /// Its second character is "-" for modern notation, "*" or "+" for mensural, and ":" for neumes.
  void set_clef(std::string_view clef) {
    if (clef.starts_with('[')) clef.remove_prefix(1);  // the cataloguer supplied it
    if (clef.size() < 3 || !contains("GFCg", clef[0]) || !is_digit(clef[2])) return;
    if (clef[1] == ':') score_.heading.unmeasured = true;
    score_.mark(
        {Marking::Kind::clef, now_, fmt::format("{}{}{}", to_upper(clef[0]), clef[2], clef[0] == 'g' ? "-8" : "")});
  }

  void set_key(std::string_view signature) {
    std::array<int, 7> alters{};
    int alter = 0;
    for (const char c : signature) {
      if (contains("xbn", c)) alter = (c == 'x') - (c == 'b');
      if (c >= 'A' && c <= 'G') alters[c - 'A'] = alter;
    }
    accidentals_.set_key(alters);
    score_.heading.keys.push_back(
        {now_, static_cast<int>(std::ranges::count(alters, 1) - std::ranges::count(alters, -1))});
    check_size(score_.heading.keys.size());
  }

  /// Of metres that alternate, the first counts. Of the mensural signs only the number does, as so many half notes.
  void set_metre(std::string_view text) {
    if (text != "C|") text = text.substr(0, text.find('|'));
    std::optional<Metre> metre = parse_metre(text);
    if (!metre && (contains(text, '3') || text.starts_with('o'))) metre = Metre{3, 2};
    if (metre && metre->count <= 255 && metre->unit <= 128) bar_.metre = *metre;
  }

  void read_symbol(Cursor& in) {
    const bool after_duration = std::exchange(after_duration_, false);
    const char c = in.peek();
    if (is_digit(c)) return read_durations(in);
    if (c == '/' || c == ':') return read_bar_line(in);
    if (c == '\'' || c == ',') {
      const int count = static_cast<int>(in.take_while([&](char next) { return next == c; }).substr(0, 4).size());
      octave_ = c == ',' ? 4 - count : 3 + count;
      after_duration_ = after_duration;
      return;
    }
    in.skip();
    if (c >= 'A' && c <= 'G') return add_note(c);
    if (c == '(') return open_group(in, after_duration);
    read_sign(c, in);
  }

  void read_sign(char c, Cursor& in) {
    switch (c) {
      case 'x':
      case 'b':
        printed_ = (c == 'x' ? 1 : -1) * (in.accept(c) ? 2 : 1);
        return;
      case 'n':
        printed_ = 0;
        return;
      case '-':
        event_ = here();
        return advance(next_length());
      case '=':
        if (has_huge_count(Cursor(in).take_while(is_digit))) reading_.warn(place_, huge_count_warning);
        return rest_for_bars(in.take_integer(1));
      case '+':
        return tie();
      case '_':
        return tie_on();
      case '^':
        // Version 1 puts this between the notes of a chord, and version 2 before them all, with ">" after them.
        chord_open_ = comes_before(in.rest(), '>', "^/");
        in_chord_ = !chord_open_ && event_.note < score_.notes.size();
        return;
      case '>':
        chord_open_ = in_chord_ = false;
        return;
      case 'p':
        return score_.mark({Marking::Kind::fermata, event_.position});
      case 't':
        if (!score_.notes.empty()) score_.notes.back().note.ornament = Ornament::trill;
        return;
      case 'g':
        grace_ = true;
        return;
      case 'q':
      case 'y':
        (c == 'y' || in.accept('q') || comes_before(in.rest(), 'r', "qy/") ? in_graces_ : grace_) = true;
        return;
      case 'r':
        in_graces_ = false;
        return;
      case ';':
        if (const int count = in.take_integer(0); group_) group_->count = count;
        return;
      case ')':
        return close_group();
      case '!':
        return repeat_figure(in);
      case 'i':
        return copy(previous_bar_, bar_start_);
      case '%':
        in.accept('[');
        set_clef(in.rest().substr(0, 3));
        return in.skip(3);
      case '$':
        return set_key(in.take_while([](char next) { return contains("xbnABCDEFG[]", next); }));
      case '@':
        return set_metre(in.take_while([](char next) { return is_digit(next) || contains("co./|", next); }));
      default:
        if (is_space(c) || contains("{}[]su", c)) return;  // beams, a slashed stem and a ligature change no note
        reading_.warn(place_, "skipped characters that are not Plaine & Easie");
    }
  }

  /// Several durations in a row are a rhythm, which the notes after it go through again and again.
  void read_durations(Cursor& in) {
    rhythm_.clear();
    // Version 1 gives neumes this one duration.
    if (now_ == 0 && in.rest().starts_with("7.") && !is_digit(in.peek(2))) score_.heading.unmeasured = true;
    while (is_digit(in.peek())) {
      const Quarters plain(16, 1 << duration_digits.find(in.take()));
      rhythm_.push_back(dotted(plain, static_cast<int>(in.take_while([](char c) { return c == '.'; }).size())));
    }
    turn_ = 0;
    after_duration_ = true;
  }

  Quarters next_length() { return score_.heading.unmeasured ? 1 : rhythm_[turn_++ % rhythm_.size()]; }

  void advance(Quarters length) {
    now_ += length;
    if (group_) ++group_->events;
  }

  /// A note that is tied over a bar line keeps its accidental.
  [[nodiscard]] std::optional<int> tied_alter(char step, Quarters position) const {
    constexpr std::size_t two_chords = 16;
    for (std::size_t back = 1; back <= std::min(score_.notes.size(), two_chords); ++back) {
      const auto& [before, tied, continues] = score_.notes[score_.notes.size() - back];
      if (before.step != step || before.pitch != pitch_of(step, before.alter, octave_)) continue;
      const bool adjoins = before.position + before.length == position;
      return tied && adjoins ? std::optional(corpora::Spelling{step, before.alter}.alter) : std::nullopt;
    }
    return std::nullopt;
  }

  void add_note(char step) {
    const bool in_chord = std::exchange(in_chord_, chord_open_) && event_.note < score_.notes.size();
    Note note{.position = now_, .voice = 1, .step = step, .grace = std::exchange(grace_, false) || in_graces_};
    const std::optional<int> printed = std::exchange(printed_, std::nullopt);
    const int by_bar = accidentals_.alter_of(step, octave_, printed);
    const int alter = printed ? *printed : tied_alter(step, in_chord ? event_.position : now_).value_or(by_bar);
    note.pitch = pitch_of(step, alter, octave_);
    note.alter = static_cast<std::int8_t>(alter);
    if (in_chord) {
      const Note& first = score_.notes[event_.note].note;
      std::tie(note.position, note.length, note.grace) = std::tie(first.position, first.length, first.grace);
    } else {
      event_ = here();
      if (!note.grace) advance(note.length = next_length());
    }
    score_.add(std::move(note), false);
  }

  void tie() {
    for (std::size_t i = event_.note; i < score_.notes.size(); ++i) score_.notes[i].tied = true;
  }

  /// Version 2 of the code writes the second of two tied notes as "_".
  void tie_on() {
    tie();
    const Mark before = std::exchange(event_, here());
    const Quarters length = next_length();
    for (std::size_t i = before.note; i < event_.note; ++i) {
      Note note = score_.notes[i].note;
      std::tie(note.position, note.length) = std::tie(now_, length);
      score_.add(std::move(note), false);
    }
    advance(length);
  }

  void open_group(Cursor ahead, bool after_duration) {
    ahead.take_while([](char c) { return contains("{',", c); });
    group_ = {here(), after_duration && is_digit(ahead.peek()) ? std::optional(rhythm_.back()) : std::nullopt};
  }

  /// Brackets round one note are a fermata, and round several a tuplet.
  void close_group() {
    const std::optional<Group> group = std::exchange(group_, std::nullopt);
    if (!group || now_ == group->start.position) return;
    const Quarters start = group->start.position;
    if (group->events == 1) return score_.mark({Marking::Kind::fermata, start});
    const auto count = static_cast<unsigned>(group->count > 1 ? group->count : 3);
    const Quarters usual(std::has_single_bit(count) ? 3 * count / (count == 2 ? 2 : 4) : std::bit_floor(count), count);
    // A duration before the bracket that is no longer than a note inside was left over from the notes before.
    const bool stated = group->length && *group->length * group->events > now_ - start;
    const Quarters factor = stated ? *group->length / (now_ - start) : usual;
    for (std::size_t i = group->start.note; i < score_.notes.size(); ++i) {
      Note& note = score_.notes[i].note;
      note.position = start + (note.position - start) * factor;
      note.length *= factor;
    }
    now_ = start + (now_ - start) * factor;
  }

  void copy(Mark from, Mark to) {
    for (std::size_t i = from.note; i < to.note; ++i) {
      WrittenNote again = score_.notes[i];
      again.note.position += now_ - from.position;
      score_.add(std::move(again.note), again.tied);
    }
    now_ += to.position - from.position;
    event_ = here();
  }

  /// "!ABC!ff" plays its figure three times.
  void repeat_figure(Cursor& in) {
    const std::optional<Mark> start = std::exchange(figure_, figure_ ? std::nullopt : std::optional(here()));
    const Mark end = here();
    if (!start) return;
    const std::size_t times = in.take_while([](char c) { return c == 'f'; }).size();
    check_size(end.note + times * (end.note - start->note));
    for (std::size_t time = 0; time < times; ++time) copy(*start, end);
  }

  void rest_for_bars(int count) {
    check_size(score_.bars.size() + count);
    for (int bar = 0; bar < count; ++bar) {
      if (bar > 0) close_bar();
      now_ += bar_.metre.bar_length();
    }
    event_ = here();
  }

  void close_bar() {
    close_group();
    accidentals_.start_bar();
    if (now_ == bar_.position) return;
    bar_.length = now_ - bar_.position;
    if (score_.bars.empty() && bar_.length < bar_.metre.bar_length()) bar_.number = 0;
    score_.bars.push_back(bar_);
    check_size(score_.bars.size());
    bar_ = {.position = now_, .metre = bar_.metre, .number = bar_.number + 1};
    previous_bar_ = std::exchange(bar_start_, here());
  }

  void read_bar_line(Cursor& in) {
    const std::string_view line = in.take_while([](char c) { return c == '/' || c == ':'; });
    close_bar();
    if (line.ends_with(':')) bar_.repeat_start = true;
    if (score_.bars.empty()) return;
    if (line.starts_with(':')) score_.bars.back().plays = 2;
    if (line == "//") score_.bars.back().section_end = true;
  }

  Reading& reading_;
  std::string_view place_;
  WrittenScore score_;
  WrittenBar bar_;
  Accidentals accidentals_;
  Quarters now_;
  std::vector<Quarters> rhythm_{1};
  std::size_t turn_ = 0;
  int octave_ = 4;
  std::optional<int> printed_;  ///< the accidental that waits for its note
  Mark event_;                  ///< the latest note, chord or rest
  Mark bar_start_;
  Mark previous_bar_;
  std::optional<Mark> figure_;
  std::optional<Group> group_;
  bool after_duration_ = false;
  bool in_chord_ = false;    ///< the next note sounds with the one before
  bool chord_open_ = false;  ///< and so do all up to ">"
  bool grace_ = false;
  bool in_graces_ = false;
};

}  // namespace

bool is_pae_code(std::string_view data) {
  constexpr std::size_t signs_per_slip = 3;        // where there are durations, octaves or bar lines
  constexpr std::size_t bare_signs_per_slip = 10;  // where there are only letters, as in a word in capitals
  const std::string code = bare_code(data);
  std::size_t small = 0;
  std::size_t others = 0;
  std::size_t foreign = 0;
  const bool has_figures = contains(code, '!');  // each "f" then plays one again
  for (const char c : code) {
    if (is_space(c) || (c == 'f' && has_figures)) continue;
    ++(contains(small_signs, c) ? small : contains(other_signs, c) ? others : foreign);
  }
  const bool bare = code.find_first_of("0123456789'/{") == std::string::npos;
  return others > 0 && small + foreign <= others &&
         foreign * (bare ? bare_signs_per_slip : signs_per_slip) <= small + others + foreign;
}

Piece read_incipit(const Incipit& incipit, Reading& reading, std::string_view place, Tally& tally) {
  if (is_pae_code(incipit.data)) return IncipitReader(reading, place).read(incipit, tally);
  reading.warn(place, "skipped text that is not Plaine & Easie");
  return {.parts = {Part()}};
}

void add_catalogue_key(Piece& piece, std::string_view key) {
  add_field(piece, Field::Name::key, replaced(replaced(key, "|x", "#"), "|b", "b"));
}

}  // namespace musicblast::corpora
