#include "corpora/abc/tune.hpp"

#include <fmt/core.h>

#include "corpora/abc/line.hpp"
#include "corpora/error.hpp"
#include "corpora/fields.hpp"
#include "corpora/printable.hpp"
#include "corpora/spelling.hpp"

namespace musicblast::corpora::abc {
namespace {

constexpr std::size_t most_voices = 256;
constexpr std::size_t longest_symbol = 80;

}  // namespace

std::string Tune::symbols() const {
  std::string letters;
  for (const auto& [letter, meaning] : header_.symbols) letters += letter;
  return letters;
}

Defaults Tune::header() const {
  Defaults passed = header_;
  passed.fields.insert(passed.fields.end(), heading_.fields.begin(), heading_.fields.end());
  return passed;
}

void Tune::describe(char name, std::string_view value) {
  using Name = Field::Name;
  if (name != '+') last_field_ = name;
  const bool link = value.starts_with("http://") || value.starts_with("https://");
  if (last_field_ == 'T' && !has_music_) add_title(heading_, value);
  if (last_field_ == 'T' && has_music_) add_field(heading_, Name::remark, value);  // the name of a part
  if (last_field_ == 'R') add_field(heading_, Name::type, value);
  if (last_field_ == 'O' || last_field_ == 'A') add_field(heading_, Name::origin, value);
  if (last_field_ == 'B') add_field(heading_, link ? Name::link : Name::book, value);
  if (last_field_ == 'W') add_field(heading_, Name::lyrics, value);
  if (contains("FSDNHZG", last_field_)) add_field(heading_, link ? Name::link : Name::remark, value);
  if (name == 'X') add_field(heading_, Name::number, value);
}

void Tune::define_symbol(std::string_view value) {
  Cursor in(value);
  const std::string_view letter = trimmed(in.take_until('='));
  const bool free = letter == "~" || (letter.size() == 1 && to_lower(letter[0]) >= 'h' && to_lower(letter[0]) <= 'w');
  const std::string meaning(trimmed(in.rest()).substr(0, longest_symbol));
  if (free && !meaning.empty())
    header_.symbols[letter[0]] = contains("!+\"", meaning[0]) ? meaning : '!' + meaning + '!';
}

std::string Tune::field(char name, std::string_view value) {
  value = trimmed(value);
  describe(name, value);
  if (name == 'w' && has_music_) voice().read_lyrics(value);
  if (name == 'C' && !in_body_ && !std::exchange(has_composer_, true)) header_.composer = value;
  if (name == 'I') directive(value);
  if (name == 'U') define_symbol(value);
  if (name == 'V') select_voice(value);
  if (name == 'P') parts(value);
  if (name == 'Q') tempo(value);
  if (name == 'M') metre(value);
  if (name == 'L') {
    const std::optional<Quarters> unit = parse_unit(value);
    if (!unit) return "skipped an L: field that gives no length";
    change([&](Setting& setting) { setting.unit = unit; });
  }
  return name == 'K' ? key(value) : "";
}

std::string Tune::music(std::string_view code) {
  open_body();
  has_music_ = true;
  if (!std::exchange(line_goes_on_, code.ends_with('\\'))) {
    for (Voice& each : voices_) each.start_line();
  }
  std::string skipped;
  for (Cursor in(code); !in.done();) {
    const std::string_view rest = in.rest();
    if (in.peek() == '[' && is_field(rest.substr(1))) {
      in.skip(3);
      if (std::string trouble = field(rest[1], in.take_until(']')); skipped.empty()) skipped = std::move(trouble);
    } else if (header_.symbols.contains(rest[0])) {
      Cursor meaning(header_.symbols[in.take()]);
      voice().read_symbol(meaning, header_.reach);
    } else if (!voice().read_symbol(in, header_.reach) && skipped.empty()) {
      skipped = (rest[0] & 0x80) != 0
                    ? "skipped characters that are not ABC"
                    : fmt::format("skipped \"{}\", which is not ABC there", printable(rest.substr(0, 1)));
    } else if (rest[0] != '"' && has_huge_count(rest.substr(0, rest.size() - in.rest().size()))) {
      skipped = huge_count_warning;
    }
  }
  return skipped;
}

void Tune::directive(std::string_view text) {
  const std::vector<std::string_view> words = split(text, " \t=");
  if (words.size() == 2 && words[0] == "propagate-accidentals") {
    header_.reach = words[1] == "not" ? Reach::note : words[1] == "octave" ? Reach::octave : Reach::every_octave;
  }
  if (has_music_ && is_among(Cursor(text).take_while(is_letter), "staves score")) line_up_voices();
  if (words.size() == 2 && is_among(words[0], "sound shift")) {
    const int semitones = parse_interval(words[1]).value_or(0);
    change(
        [&](Setting& setting) { (words[0] == "sound" ? setting.directed_sound : setting.directed_shift) = semitones; });
  }
  if (words.size() < 3 || words[0] != "MIDI") return;
  const int number = static_cast<int>(std::clamp(parse_number(words.back()).value_or(0), -127.0, 127.0));
  if (words[1] == "program" && (in_body_ || !voices_.empty())) voice().part.program = std::max(number, 0);
  if (words[1] == "channel") (voices_.empty() ? header_.setting : voice().setting).percussion = number == 10;
  if (words[1] == "transpose") change([&](Setting& setting) { setting.transpose = number; });
  if (words[1] == "rtranspose")
    change([&](Setting& setting) { setting.transpose = std::clamp(setting.transpose + number, -127, 127); });
  if (const auto place = parse_pitch(words[2]); place && words[1] == "drummap" && number > 0) {
    change([&](Setting& setting) { setting.drums[*place] = number; });
  }
}

Piece Tune::finish(Tally& tally) {
  for (Voice& each : voices_) std::ranges::copy(each.jumps(), std::back_inserter(shared_.jumps));
  std::vector<Piece> played;
  std::size_t notes = 0;
  for (Voice& each : voices_) {
    played.push_back(each.play(shared_, tally));
    check_size(notes += played.back().notes.size());
  }
  Piece piece = join_parts(std::move(played));
  piece.title = std::move(heading_.title);
  piece.fields = std::move(heading_.fields);
  for (const Field& shared : header_.fields) add_field(piece, shared.name, shared.text);
  piece.composer = std::move(header_.composer);
  return piece;
}

Voice& Tune::voice() {
  if (voices_.empty()) voices_.emplace_back("", header_.setting);
  return voices_[current_];
}

/// Before the music a field holds for all voices, and after that for the present one.
template <class Change>
void Tune::change(Change apply) {
  if (in_body_ && !voices_.empty()) return apply(voice().setting);
  apply(header_.setting);
  for (Voice& each : voices_) apply(each.setting);
}

void Tune::open_body() {
  if (std::exchange(in_body_, true)) return;
  // The header's metre fixes the unit: a later one does not change it.
  header_.setting.unit = header_.setting.unit_length();
  for (Voice& each : voices_) {
    each.setting.unit = header_.setting.unit;
    each.set_metre(header_.setting.metre);
    each.mark_key();
  }
  current_ = 0;
  if (!header_tempo_.empty()) tempo(header_tempo_);
}

std::string Tune::key(std::string_view value) {
  std::string skipped;
  change([&](Setting& setting) { skipped = setting.set_key(value); });
  if (in_body_ && !voices_.empty()) voice().mark_key();
  if (!in_body_) add_field(heading_, Field::Name::key, header_.setting.key_name);
  open_body();
  return skipped;
}

void Tune::metre(std::string_view value) {
  const std::optional<Metre> given = parse_metre(value);
  if (!given) return;
  change([&](Setting& setting) { setting.metre = *given; });
  if (in_body_ && !voices_.empty()) voice().set_metre(*given);
}

void Tune::tempo(std::string_view value) {
  if (!in_body_) {
    header_tempo_ = value;
  } else if (const auto rate =
                 parse_tempo(value, (voices_.empty() ? header_.setting : voice().setting).unit_length())) {
    shared_.tempi.push_back({voices_.empty() ? 0 : voice().now(), *rate});
    check_size(shared_.tempi.size());
  }
}

void Tune::parts(std::string_view value) {
  if (!in_body_) {
    shared_.part_order = expand_parts(value);
  } else if (!shared_.part_order.empty() && !value.empty() && value[0] >= 'A' && value[0] <= 'Z' &&
             (value.size() == 1 || !is_letter(value[1]))) {
    voice();  // there must be one to carry the label
    for (Voice& each : voices_) each.start_section(value[0]);
  }
}

/// A new layout of staves starts a new system, which all its voices start together.
void Tune::line_up_voices() {
  if (voices_.empty()) return;
  const Voice& leader = *std::ranges::max_element(voices_, {}, &Voice::now);
  if (!latecomer_) latecomer_.emplace("", header_.setting);
  latecomer_->rest_until(leader);
  for (Voice& each : voices_) {
    each.rest_until(leader);
    check_voices();
  }
}

/// Each voice keeps to the limit by itself, but there may be many.
void Tune::check_voices() const {
  std::size_t size = 0;
  for (const Voice& each : voices_) size += each.size();
  check_size(size);
}

void Tune::select_voice(std::string_view value) {
  check_voices();
  const std::string words = with_tight_modifiers(value);
  Cursor in(words);
  const std::string_view id = in.take_while([](char c) { return !is_space(c); });
  if (!voices_.empty() && voices_[0].id.empty() && (voices_[0].now() == 0 || id == "1")) voices_[0].id = id;
  current_ = std::ranges::find(voices_, id, &Voice::id) - voices_.begin();
  if (current_ == voices_.size()) {
    if (current_ == most_voices) throw InputError("more than 256 voices");
    voices_.emplace_back(id, header_.setting).catch_up(voices_.front());
    if (latecomer_) voices_.back().rest_until(*latecomer_);
  }
  for (in.skip_spaces(); !in.done(); in.skip_spaces()) {
    const std::string_view word = in.take_while([](char c) { return !is_space(c) && c != '"'; });
    const std::string_view quoted = in.accept('"') ? in.take_until('"') : word.substr(word.find('=') + 1);
    if (word.starts_with("name=") || word.starts_with("nm=")) voice().part.name = quoted;
    voice().setting.set_clef(word);
  }
  voice().mark_clef();
}

}  // namespace musicblast::corpora::abc
