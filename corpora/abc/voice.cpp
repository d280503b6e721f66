#include "corpora/abc/voice.hpp"

#include <array>

#include "corpora/abc/line.hpp"
#include "corpora/error.hpp"
#include "corpora/spelling.hpp"

namespace musicblast::corpora::abc {
namespace {

constexpr std::size_t largest_chord = 128;

bool is_step(char c) { return to_upper(c) >= 'A' && to_upper(c) <= 'G'; }
bool starts_note(char c) { return is_step(c) || c == '^' || c == '_' || c == '='; }

/// "3", "/", "3/2", "//".
Quarters read_factor(Cursor& in) {
  const int numerator = in.take_integer(1);
  if (in.peek() != '/') return numerator;
  std::int64_t denominator = 1;
  while (in.accept('/')) denominator = std::min<std::int64_t>(denominator * in.take_integer(2), 1 << 20);
  if (denominator == 0) throw InputError("a note's length is divided by 0");
  return {numerator, denominator};
}

}  // namespace

Voice::Voice(std::string_view voice_id, const Setting& from_header) : id(voice_id), setting(from_header) {
  bar_.metre = setting.metre;
  mark_key();
}

void Voice::set_metre(Metre metre) {
  setting.metre = metre;
  if (now_ == bar_.position) bar_.metre = metre;
}

void Voice::mark_key() {
  score_.heading.keys.push_back({now_, setting.key.fifths, setting.key.minor});
  mark_clef();
}

void Voice::mark_clef() {
  if (std::exchange(marked_clef_, setting.clef) != setting.clef) score_.mark({Marking::Kind::clef, now_, setting.clef});
}

void Voice::start_line() { line_ended_ = true; }

void Voice::read_lyrics(std::string_view line) {
  constexpr int most_verses = 99;
  if (verses_ == most_verses) return;
  ++verses_;
  auto note = singable_.begin();
  for (Cursor in(line); !in.done() && note != singable_.end(); in.skip_spaces()) {
    if (in.accept('|')) {  // on to the next bar
      const bool at_start = note == singable_.begin();
      while (!at_start && note != singable_.end() && note->bar == (note - 1)->bar) ++note;
      continue;
    }
    std::string syllable;
    while (!in.done() && !contains(" \t-_*|", in.peek())) syllable += in.accept("\\-") ? '-' : in.take();
    if (syllable.empty()) in.skip();  // a sign that holds or skips a note
    if (!syllable.empty() && in.accept('-')) syllable += '-';
    if (syllable != "\\")
      score_.mark({Marking::Kind::lyric, (note++)->position, replaced(syllable, "~", " "), 0, 1, verses_, 1});
  }
}

void Voice::start_section(char label) {
  close_bar();
  bar_.endings = 0;
  sections_.emplace_back(label, score_.bars.size());
}

void Voice::catch_up(const Voice& leader) {
  if (leader.sections_.empty()) return;
  sections_ = leader.sections_;
  score_.bars.assign(leader.score_.bars.begin(), leader.score_.bars.begin() + sections_.back().second);
  if (!score_.bars.empty()) now_ = bar_.position = score_.bars.back().position + score_.bars.back().length;
}

void Voice::rest_until(const Voice& leader) {
  if (now_ >= leader.now_) return;
  if (now_ < leader.bar_.position) {
    const std::vector<WrittenBar>& bars = leader.score_.bars;
    auto next = std::ranges::lower_bound(bars, now_, {}, &WrittenBar::position);
    now_ = next != bars.end() ? next->position : leader.bar_.position;
    close_bar();
    score_.bars.insert(score_.bars.end(), next, bars.end());
    bar_ = leader.bar_;
    setting.metre = leader.setting.metre;
  }
  now_ = leader.now_;
  last_ = {};
  accidentals_.clear();
}

bool Voice::read_symbol(Cursor& in, Reach reach) {
  const char c = in.peek();
  const char next = in.peek(1);
  if (starts_note(c)) {
    const std::size_t first = score_.notes.size();
    if (!read_note(in, reach, false)) return false;
    finish_element(first, score_.notes.back().note.length, 1);
  } else if (c == '|' || c == ':' || (c == '[' && next == '|')) {
    read_bar_line(in);
  } else if (c == '[' && is_digit(next)) {
    in.skip();
    read_ending(in);
  } else if (c == '[') {
    read_chord(in, ']', reach);
  } else if (c == 'z' || c == 'x') {
    in.skip();
    finish_element(score_.notes.size(), setting.unit_length() * read_factor(in), 1);
  } else if (c == 'Z' || c == 'X') {
    read_bar_rests(in);
  } else if (c == '(' && is_digit(next)) {
    read_tuplet(in);
  } else if (c == '>' || c == '<') {
    read_broken_rhythm(in);
  } else if (c == '{') {
    read_graces(in, reach);
  } else if (c == '+') {
    // Old tunes write chords between plus signs, newer ones decorations such as +ff+.
    const std::string_view inside = Cursor(in.rest().substr(1, 64)).take_until('+');
    const bool notes = inside.find_first_not_of("ABCDEFGabcdefg^_=,'/0123456789- ") == std::string_view::npos;
    if (!notes || inside.find_first_not_of("f012345") == std::string_view::npos) return read_sign(in);
    read_chord(in, '+', reach);
  } else {
    return read_sign(in);
  }
  return true;
}

bool Voice::read_sign(Cursor& in) {
  const char c = in.take();
  switch (c) {
    case '"':
      read_annotation(take_quoted(in));
      return true;
    case '!':
    case '+':
      read_decoration(take_decoration(in, c));
      return true;
    case '-':
      for (std::size_t i = last_.first_note; i < last_.end_note; ++i) score_.notes[i].tied = true;
      return true;
    case '(':
      marks_.slur_start = true;
      return true;
    case ')':
      if (last_.end_note > last_.first_note) score_.notes[last_.end_note - 1].note.slur_end = true;
      return true;
    case '&':
      bar_end_ = std::max(bar_end_, now_);
      now_ = bar_.position;
      ++layer_;
      last_ = {};
      return true;
    case '.':
      marks_.staccato = in.peek() != '|' && in.peek() != '-' && in.peek() != '(';
      return true;
    case 'y':
      read_factor(in);
      return true;
    default:
      if (c != 'p') read_decoration({&c, 1});
      return is_space(c) || contains("~\\`$*#;?@]", c) || (to_upper(c) >= 'H' && to_upper(c) <= 'W');
  }
}

void Voice::read_decoration(std::string_view name) {
  if (name == "trill" || name == "T") marks_.ornament = Ornament::trill;
  if (name == "mordent" || name == "lowermordent" || name == "M") marks_.ornament = Ornament::mordent;
  if (name == "pralltriller" || name == "uppermordent" || name == "P") marks_.ornament = Ornament::inverted_mordent;
  if (name == "fermata" || name == "invertedfermata" || name == "H") score_.mark({Marking::Kind::fermata, now_});
  if (name == "turn") marks_.ornament = Ornament::turn;
  if (const auto jump = name == "S" ? Jump::segno : name == "O" ? Jump::coda : jump_named(name)) {
    waiting_signs_.emplace_back(*jump, false);
  }
  if (is_among(name, "ppp pp p mp mf f ff fff")) {
    score_.heading.dynamics.push_back({now_, std::string(name)});
    check_size(score_.heading.dynamics.size());
  }
}

void Voice::read_annotation(std::string_view text) {
  if (const auto jump = jump_named(text)) waiting_signs_.emplace_back(*jump, true);
  const bool placed = !text.empty() && contains("^_<>@", text[0]);
  score_.mark({placed ? Marking::Kind::words : Marking::Kind::chord, now_, std::string(text.substr(placed ? 1 : 0))});
}

void Voice::place_waiting_signs(bool on_note) {
  for (const auto& [jump, in_words] : waiting_signs_)
    (in_words ? jumps_in_words_ : jumps_).push_back({jump, now_, on_note});
  waiting_signs_.clear();
  check_size(jumps_.size() + jumps_in_words_.size());
}

std::vector<JumpSign> Voice::jumps() {
  place_waiting_signs(false);
  std::vector<JumpSign> all = jumps_;
  all.insert(all.end(), jumps_in_words_.begin(), jumps_in_words_.end());
  const auto ends = [](const JumpSign& sign) { return sign.jump == Jump::fine || sign.jump == Jump::coda; };
  return std::ranges::any_of(all, ends) ? all : jumps_;
}

int Voice::alter_of(char step, int octave, Reach reach) const {
  for (std::size_t i = 0; i < last_pitches_.size() && last_.first_note + i < last_.end_note; ++i) {
    const Accidental& before = last_pitches_[i];
    if (score_.notes[last_.first_note + i].tied && before.step == step && before.octave == octave) return before.alter;
  }
  for (auto sign = accidentals_.rbegin(); sign != accidentals_.rend(); ++sign) {
    if (sign->step == step && (sign->octave == octave || reach == Reach::every_octave)) return sign->alter;
  }
  return setting.alters[step - 'A'];
}

bool Voice::read_note(Cursor& in, Reach reach, bool grace) {
  const std::string_view signs = in.take_while([](char c) { return c == '^' || c == '_' || c == '='; });
  if (!signs.empty()) in.take_while([](char c) { return c == '/' || is_digit(c); });  // a microtone
  if (!is_step(in.peek())) return false;
  int octave = in.peek() >= 'a' ? 5 : 4;
  const char step = to_upper(in.take());
  while (in.peek() == ',' || in.peek() == '\'') octave = std::clamp(octave + (in.take() == ',' ? -1 : 1), -1, 10);
  int alter =
      static_cast<int>(std::clamp<long>(std::ranges::count(signs, '^') - std::ranges::count(signs, '_'), -2, 2));
  if (signs.empty()) {
    alter = alter_of(step, octave, reach);
  } else if (reach != Reach::note) {
    std::erase_if(accidentals_, [&](const Accidental& old) { return old.step == step && old.octave == octave; });
    accidentals_.push_back({step, octave, alter});
  }
  const Quarters factor = read_factor(in);
  Note note = grace ? Note{} : marks_;
  note.position = now_;
  note.grace = grace || factor == 0;
  if (!note.grace) note.length = setting.unit_length() * factor;
  note.pitch = pitch_of(step, alter, octave + setting.octaves + setting.clef_octaves) + setting.semitones();
  const Spelling spelling = setting.semitones() % 12 == 0 ? Spelling{step, alter} : Spelling::in_key(note.pitch, 0);
  note.step = spelling.step;
  note.alter = static_cast<std::int8_t>(spelling.alter);
  note.voice = layer_;
  if (const auto drum = setting.drums.find(note.pitch); drum != setting.drums.end()) {
    note.pitch = drum->second;
    note.step = 0;
  }
  score_.add(std::move(note), false);
  if (!grace && pitches_.size() < largest_chord) pitches_.push_back({step, octave, alter});
  return true;
}

void Voice::finish_element(std::size_t first_note, Quarters length, Quarters factor) {
  if (next_factor_ != 1) factor *= std::exchange(next_factor_, 1);
  if (tuplet_left_ > 0) {
    factor *= tuplet_factor_;
    --tuplet_left_;
  }
  if (factor != 1) {
    for (std::size_t i = first_note; i < score_.notes.size(); ++i) score_.notes[i].note.length *= factor;
    length *= factor;
  }
  place_waiting_signs(true);
  if (std::exchange(line_ended_, false)) {
    singable_.clear();
    verses_ = 0;
  }
  if (first_note < score_.notes.size() && length > 0 && layer_ == 1) singable_.push_back({now_, score_.bars.size()});
  last_ = {first_note, score_.notes.size(), length};
  now_ += length;
  last_pitches_.swap(pitches_);
  pitches_.clear();
  marks_ = {};
}

void Voice::read_chord(Cursor& in, char closer, Reach reach) {
  in.skip();
  const std::size_t first = score_.notes.size();
  while (!in.done() && in.peek() != '|' && !in.accept(closer)) {
    if (starts_note(in.peek())) {
      read_note(in, reach, false);
    } else if (in.accept('-')) {
      if (score_.notes.size() > first) score_.notes.back().tied = true;
    } else if (!in.accept('&')) {
      read_sign(in);
    }
  }
  if (score_.notes.size() > first) finish_element(first, score_.notes[first].note.length, read_factor(in));
}

void Voice::read_graces(Cursor& in, Reach reach) {
  in.skip();
  while (!in.done() && in.peek() != '|' && !in.accept('}')) {
    if (starts_note(in.peek())) {
      read_note(in, reach, true);
    } else {
      in.skip();
    }
  }
}

void Voice::read_bar_rests(Cursor& in) {
  in.skip();
  for (int bars = in.take_integer(1); bars > 0; --bars) {
    finish_element(score_.notes.size(), setting.metre.bar_length(), 1);
    if (bars > 1) close_bar();
  }
}

void Voice::read_tuplet(Cursor& in) {
  in.skip();
  const int count = std::max(in.take_integer(3), 1);
  const int usual = count == 3 || count == 6                                             ? 2
                    : count == 2 || count == 4 || count == 8 || setting.metre.compound() ? 3
                                                                                         : 2;
  const int in_time_of = in.peek(1) != '|' && in.accept(':') ? in.take_integer(usual) : usual;
  tuplet_left_ = in.peek(1) != '|' && in.accept(':') ? in.take_integer(count) : count;
  tuplet_factor_ = {std::max(in_time_of, 1), count};
}

void Voice::read_broken_rhythm(Cursor& in) {
  const char sign = in.peek();
  const std::size_t count = in.take_while([&](char c) { return c == sign; }).size();
  const Quarters shorter(1, 1 << std::min<std::size_t>(count, 4));
  const Quarters factor = sign == '>' ? 2 - shorter : shorter;
  const Quarters change = last_.length * factor - last_.length;
  if (last_.length == 0 || now_ - last_.length < bar_.position) return;
  for (std::size_t i = last_.first_note; i < last_.end_note; ++i) score_.notes[i].note.length *= factor;
  for (std::size_t i = last_.end_note; i < score_.notes.size(); ++i) score_.notes[i].note.position += change;  // graces
  now_ += change;
  last_.length = 0;
  next_factor_ = 2 - factor;
}

void Voice::close_bar() {
  now_ = std::max(now_, bar_end_);
  place_waiting_signs(false);
  layer_ = 1;
  if (now_ == bar_.position) return;
  bar_.length = now_ - bar_.position;
  const Quarters full = bar_.metre.bar_length();
  if (score_.bars.empty() && bar_.length < full) bar_.number = 0;
  // The two halves of a bar that a repeat sign cuts have one number.
  const bool second_half =
      score_.bars.size() > 1 && bar_.length < full && score_.bars.back().length + bar_.length <= full;
  if (second_half) bar_.number = score_.bars.back().number;
  score_.bars.push_back(bar_);
  check_size(score_.bars.size());
  bar_ = {.position = now_, .metre = setting.metre, .number = bar_.number + 1, .endings = bar_.endings};
}

void Voice::read_bar_line(Cursor& in) {
  const std::string_view start = in.rest();
  in.accept('[');
  in.take_while([](char c) { return c == '|' || c == ':' || c == ']'; });
  const std::string_view line = start.substr(0, start.size() - in.rest().size());
  if (line == ":") return;
  close_bar();
  accidentals_.clear();
  const bool thick = contains(line, "||") || contains(line, "|]") || (line.starts_with("[|") && line != "[|]");
  if (!score_.bars.empty()) {
    WrittenBar& before = score_.bars.back();
    const std::size_t colons = line.find_first_not_of(':');
    if (colons > 0)
      before.plays = colons == std::string_view::npos ? 2 : static_cast<int>(std::min<std::size_t>(colons, 8)) + 1;
    before.section_end = before.section_end || thick;
  }
  if (line.ends_with(':')) bar_.repeat_start = true;
  if (thick || contains(line, ':')) bar_.endings = 0;
  if (is_digit(in.peek())) read_ending(in);
}

void Voice::read_ending(Cursor& in) {
  close_bar();
  bar_.endings = parse_endings(in.take_while([](char c) { return is_digit(c) || c == ',' || c == '-'; }));
  in.accept('.');
}

/// A second ending implies the repeat sign before it. Where no first ending comes before it, it is simply what follows.
void Voice::mend_endings() {
  auto& bars = score_.bars;
  for (std::size_t i = 0; i < bars.size(); ++i) {
    if (bars[i].endings == 0 || (bars[i].endings & 1U) != 0) continue;
    if (i == 0 || bars[i - 1].endings == 0) {
      bars[i].endings = 0;
    } else if (bars[i - 1].endings != bars[i].endings && bars[i - 1].plays == 0) {
      bars[i - 1].plays = 2;
    }
  }
}

/// Tunes often leave a last ending open, and leave out the opening sign of a repeat that starts after a double bar.
void Voice::mend_repeats() {
  auto& bars = score_.bars;
  std::size_t first_length = 0;
  for (std::size_t i = 0, end = 0; i < bars.size(); i = end) {
    end = i + 1;
    while (end < bars.size() && bars[end].endings == bars[i].endings && bars[end - 1].plays == 0) ++end;
    if ((bars[i].endings & 1U) != 0) {
      first_length = end - i;
    } else if (bars[i].endings != 0 && first_length > 0 && bars[end - 1].plays > 0 && end - i > first_length + 1) {
      for (std::size_t j = i + first_length; j < end; ++j) bars[j].endings = 0;
    }
  }
  bool open = false;
  std::size_t section = 0;
  for (std::size_t i = 0; i < bars.size(); ++i) {
    open = open || bars[i].repeat_start;
    if (bars[i].plays > 0) {
      if (!open && section > 0) bars[section].repeat_start = true;
      open = false;
      section = 0;
    } else if (bars[i].section_end && i + 1 < bars.size() && bars[i + 1].endings == 0) {
      section = i + 1;
    }
  }
}

Piece Voice::play(const Shared& shared, Tally& tally) {
  close_bar();
  mend_endings();
  mend_repeats();
  place_jumps(shared.jumps, score_.bars);
  score_.heading.tempi = shared.tempi;
  std::array<std::vector<int>, 26> of_label;
  std::vector<int> order;
  const auto append = [&](std::size_t first, std::size_t end, std::vector<int>& to) {
    for (const int bar : playing_order(std::span(score_.bars).subspan(first, end - first)))
      to.push_back(static_cast<int>(first) + bar);
    check_size(to.size());
  };
  append(0, sections_.empty() ? score_.bars.size() : sections_.front().second, order);
  for (std::size_t i = 0; i < sections_.size(); ++i) {
    const std::size_t end = i + 1 < sections_.size() ? sections_[i + 1].second : score_.bars.size();
    std::vector<int>& bars = of_label[sections_[i].first - 'A'];
    if (bars.empty()) append(sections_[i].second, end, bars);
  }
  for (const char label : shared.part_order) {
    order.insert(order.end(), of_label[label - 'A'].begin(), of_label[label - 'A'].end());
    check_size(order.size());
  }
  if (order.empty()) append(0, score_.bars.size(), order);
  part.percussion = setting.percussion;
  score_.heading.parts = {part};
  return corpora::play(std::move(score_), order, tally);
}

}  // namespace musicblast::corpora::abc
