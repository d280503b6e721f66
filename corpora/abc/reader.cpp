#include "corpora/abc/reader.hpp"

#include <fmt/core.h>

#include <deque>

#include "corpora/abc/voice.hpp"
#include "corpora/printable.hpp"
#include "corpora/spelling.hpp"

namespace musicblast::corpora {
namespace {

constexpr std::size_t most_voices = 256;

bool is_field(std::string_view line) {
  // In "A:|" the letter is a note.
  return line.size() >= 2 && line[1] == ':' && (is_letter(line[0]) || line[0] == '+') &&
         (line.size() == 2 || (line[2] != '|' && line[2] != ':') || line[0] == 'w' || line[0] == 'W');
}

std::string_view without_comment(std::string_view line) {
  for (std::size_t at = line.find('%'); at != std::string_view::npos; at = line.find('%', at + 1)) {
    if (at == 0 || line[at - 1] != '\\') return line.substr(0, at);
  }
  return line;
}

/// Whether a line has words that cannot be music: too many letters that name no note.
bool is_prose(std::string_view line) {
  std::size_t notes = 0;
  std::size_t others = 0;
  for (Cursor in(line); !in.done();) {
    const char c = in.take();
    if (c == '"' || c == '!' || c == '+') in.take_until(c);
    if (c == '[' && in.peek(1) == ':') in.take_until(']');
    if (c >= 'h' && c <= 'w' && c != 'u' && c != 'v') {
      ++others;
    } else {
      notes += is_letter(c);
    }
  }
  return others >= 2 && others * 3 >= notes;
}

/// What a file's header passes on to each tune.
struct Defaults {
  abc::Setting setting;
  abc::Reach reach = abc::Reach::every_octave;
  std::string composer;
};

class Tune {
 public:
  explicit Tune(Defaults defaults) : header_(std::move(defaults)) {}

  [[nodiscard]] const Defaults& header() const { return header_; }
  [[nodiscard]] bool in_body() const { return in_body_; }
  [[nodiscard]] bool has_music() const { return has_music_; }
  [[nodiscard]] bool titled() const { return !title_.empty(); }

  /// Each of these returns what it had to skip, or nothing.
  std::string field(char name, std::string_view value) {
    value = trimmed(value);
    if (name == 'T' && title_.empty() && !has_music_) title_ = abc::plain_text(value);
    if (name == 'C' && !in_body_ && !std::exchange(has_composer_, true)) header_.composer = abc::plain_text(value);
    if (name == 'I') directive(value);
    if (name == 'V') select_voice(value);
    if (name == 'P') parts(value);
    if (name == 'Q') tempo(value);
    if (name == 'M') metre(value);
    if (name == 'L') {
      const std::optional<Quarters> unit = abc::parse_unit(value);
      if (!unit) return "skipped an L: field that gives no length";
      change([&](abc::Setting& setting) { setting.unit = unit; });
    }
    if (name == 'K' && !key(value)) return "skipped a K: field that names no key";
    return {};
  }

  std::string music(std::string_view line) {
    open_body();
    has_music_ = true;
    std::string skipped;
    for (Cursor in(line); !in.done();) {
      const std::string_view rest = in.rest();
      if (in.peek() == '[' && is_field(rest.substr(1))) {
        in.skip(3);
        if (std::string trouble = field(rest[1], in.take_until(']')); skipped.empty()) skipped = std::move(trouble);
      } else if (!voice().read_symbol(in, header_.reach) && skipped.empty()) {
        skipped = (rest[0] & 0x80) != 0
                      ? "skipped characters that are not ABC"
                      : fmt::format("skipped \"{}\", which is not ABC there", printable(rest.substr(0, 1)));
      }
    }
    return skipped;
  }

  void directive(std::string_view text) {
    const std::vector<std::string_view> words = split(text, " \t=");
    if (words.size() == 2 && words[0] == "propagate-accidentals") {
      header_.reach = words[1] == "not"      ? abc::Reach::note
                      : words[1] == "octave" ? abc::Reach::octave
                                             : abc::Reach::every_octave;
    }
    if (words.size() < 3 || words[0] != "MIDI") return;
    const int number = static_cast<int>(std::clamp(parse_number(words.back()).value_or(0), -127.0, 127.0));
    if (words[1] == "program" && (in_body_ || !voices_.empty())) voice().part.program = std::max(number, 0);
    if (words[1] == "channel") (voices_.empty() ? header_.setting : voice().setting).percussion = number == 10;
    if (words[1] == "transpose") change([&](abc::Setting& setting) { setting.transpose = number; });
  }

  Piece finish() {
    Piece piece;
    for (abc::Voice& each : voices_) {
      Piece played = each.play(part_order_, tempi_);
      if (played.notes.empty()) continue;
      each.part.percussion = each.setting.percussion;
      if (piece.parts.empty()) {
        piece = std::move(played);
      } else {
        check_size(piece.notes.size() + played.notes.size());
        for (Note& note : played.notes) note.part = static_cast<std::uint16_t>(piece.parts.size());
        std::ranges::move(played.notes, std::back_inserter(piece.notes));
        if (played.bars.size() > piece.bars.size()) piece.bars = std::move(played.bars);
      }
      piece.parts.push_back(each.part);
    }
    if (piece.parts.size() > 1) {
      std::ranges::stable_sort(piece.notes, {}, [](const Note& note) { return std::pair(note.position, !note.grace); });
      set_seconds(piece);
    }
    piece.title = std::move(title_);
    piece.composer = std::move(header_.composer);
    return piece;
  }

 private:
  abc::Voice& voice() {
    if (voices_.empty()) voices_.emplace_back("", header_.setting);
    return voices_[current_];
  }

  /// Before the music a field holds for all voices, and after that for the present one.
  template <class Change>
  void change(Change apply) {
    if (in_body_ && !voices_.empty()) return apply(voice().setting);
    apply(header_.setting);
    for (abc::Voice& each : voices_) apply(each.setting);
  }

  void open_body() {
    if (std::exchange(in_body_, true)) return;
    // The header's metre fixes the unit: a later one does not change it.
    header_.setting.unit = header_.setting.unit_length();
    for (abc::Voice& each : voices_) {
      each.setting.unit = header_.setting.unit;
      each.set_metre(header_.setting.metre);
      each.mark_key();
    }
    current_ = 0;
    if (!header_tempo_.empty()) tempo(header_tempo_);
  }

  bool key(std::string_view value) {
    bool understood = true;
    change([&](abc::Setting& setting) { understood = setting.set_key(value); });
    if (in_body_ && !voices_.empty()) voice().mark_key();
    open_body();
    return understood;
  }

  void metre(std::string_view value) {
    const std::optional<Metre> given = parse_metre(value);
    if (!given) return;
    change([&](abc::Setting& setting) { setting.metre = *given; });
    if (in_body_ && !voices_.empty()) voice().set_metre(*given);
  }

  void tempo(std::string_view value) {
    if (!in_body_) {
      header_tempo_ = value;
    } else if (const auto rate =
                   abc::parse_tempo(value, (voices_.empty() ? header_.setting : voice().setting).unit_length())) {
      tempi_.push_back({voices_.empty() ? 0 : voice().now(), *rate});
      check_size(tempi_.size());
    }
  }

  void parts(std::string_view value) {
    if (!in_body_) {
      part_order_ = abc::expand_parts(value);
    } else if (!part_order_.empty() && !value.empty() && value[0] >= 'A' && value[0] <= 'Z' &&
               (value.size() == 1 || !is_letter(value[1]))) {
      voice();  // there must be one to carry the label
      for (abc::Voice& each : voices_) each.start_section(value[0]);
    }
  }

  void select_voice(std::string_view value) {
    Cursor in(value);
    const std::string_view id = in.take_while([](char c) { return !is_space(c); });
    if (!voices_.empty() && voices_[0].id.empty() && (voices_[0].now() == 0 || id == "1")) voices_[0].id = id;
    current_ = std::ranges::find(voices_, id, &abc::Voice::id) - voices_.begin();
    if (current_ == voices_.size()) {
      if (current_ == most_voices) throw InputError("more than 256 voices");
      voices_.emplace_back(id, header_.setting).catch_up(voices_.front());
    }
    for (in.skip_spaces(); !in.done(); in.skip_spaces()) {
      const std::string_view word = in.take_while([](char c) { return !is_space(c) && c != '"'; });
      const std::string_view quoted = in.accept('"') ? in.take_until('"') : word.substr(word.find('=') + 1);
      if (word.starts_with("name=") || word.starts_with("nm=")) voice().part.name = abc::plain_text(quoted);
      voice().setting.set_clef(word);
    }
  }

  Defaults header_;
  std::string title_;
  std::string part_order_;
  std::string_view header_tempo_;
  std::vector<Tempo> tempi_;
  std::deque<abc::Voice> voices_;
  std::size_t current_ = 0;
  bool in_body_ = false;
  bool has_music_ = false;
  bool has_composer_ = false;
};

/// Cuts a file into tunes, and keeps each one's trouble to itself.
class Book {
 public:
  Reading read(std::string_view text) {
    for (Cursor lines(text); !lines.done();) {
      ++line_number_;
      guarded([&] { line(trimmed(lines.take_until('\n'))); });
    }
    finish_tune();
    return std::move(reading_);
  }

 private:
  template <class Work>
  void guarded(Work work) {
    try {
      work();
    } catch (const InputError& error) {
      warn(fmt::format("{}; left out the tune from line {}", error.what(), first_line_));
      tune_.reset();
      skipping_ = true;
    }
  }

  void warn(std::string_view cause) {
    if (!cause.empty()) reading_.warn(fmt::format("line {}", line_number_), cause);
  }

  void start_tune(bool numbered) {
    if (tune_ && !numbered_ && !tune_->in_body() && !tune_->titled()) defaults_ = tune_->header();
    finish_tune();
    tune_.emplace(defaults_);
    first_line_ = line_number_;
    numbered_ = numbered;
    skipping_ = after_blank_ = false;
  }

  void finish_tune() {
    guarded([&] {
      Piece piece = tune_ ? tune_->finish() : Piece();
      if (piece.notes.empty()) return;
      // Repeats let a small file stand for any amount of music.
      if ((note_count_ += piece.notes.size()) > most_notes) throw Error("more than 50,000,000 notes; split the file");
      reading_.pieces.push_back(std::move(piece));
    });
    tune_.reset();
  }

  void line(std::string_view text) {
    if (text.starts_with("%%")) return directive(text.substr(2));
    if (text.empty()) after_blank_ = true;
    if (text.empty() || text.starts_with('%') || in_text_) return;
    text = without_comment(text);
    const bool between = after_blank_ && (!tune_ || tune_->has_music());
    if (is_field(text)) {
      if (text[0] == 'X' || (between && text[0] == 'T') || (!tune_ && !skipping_)) start_tune(text[0] == 'X');
      if (tune_) warn(tune_->field(text[0], text.substr(2)));
      return;
    }
    // Outside a tune's body, only a line with bar lines in it is taken for music, unless the file has nothing else.
    const bool barred = std::ranges::count(text, '|') >= 2;
    const bool expected = tune_ && tune_->in_body() && !between;
    if (skipping_ || is_prose(text) || (!expected && !barred && (between || contains(text, "://") || has_words(text))))
      return;
    if (!tune_) start_tune(false);
    if (between && tune_->has_music()) warn("music follows an empty line, which should end a tune; read on");
    after_blank_ = false;
    warn(tune_->music(text));
  }

  static bool has_words(std::string_view text) {
    return text.find_first_of("hijklmnopqrstw") != std::string_view::npos;
  }

  void directive(std::string_view text) {
    if (text.starts_with("begin") || text.starts_with("end")) in_text_ = text.starts_with("begin");
    if (!tune_ && !skipping_) start_tune(false);
    if (tune_) tune_->directive(without_comment(text));
  }

  static constexpr std::size_t most_notes = 50'000'000;
  Reading reading_;
  Defaults defaults_;
  std::optional<Tune> tune_;
  std::size_t line_number_ = 0;
  std::size_t first_line_ = 0;
  std::size_t note_count_ = 0;
  bool numbered_ = false;
  bool after_blank_ = false;
  bool skipping_ = false;  ///< the rest of a bad tune
  bool in_text_ = false;   ///< between %%begintext and %%endtext
};

}  // namespace

Reading read_abc(std::string_view text) { return Book().read(text); }

Piece read_abc_fragment(std::string_view text) {
  // A shell leaves "\n" as two characters.
  const std::string lines = replaced(decode_text(text), "\\n", "\n");
  Tune tune({});
  for (const std::string_view line : split(lines, "\n")) {
    const std::string_view code = trimmed(without_comment(line));
    if (!is_field(code) && is_prose(code)) throw InputError("this is not ABC; type notes such as \"GABc d2B2\"");
    const std::string skipped = is_field(code) ? tune.field(code[0], code.substr(2))
                                : code.empty() ? ""
                                               : tune.music(code);
    if (!skipped.empty()) throw InputError(replaced(skipped, "skipped", "cannot read"));
  }
  Piece piece = tune.finish();
  if (piece.notes.empty())
    throw InputError("the ABC holds no notes; put a field in brackets, as in \"[K:G] GABc d2B2\"");
  return piece;
}

}  // namespace musicblast::corpora
