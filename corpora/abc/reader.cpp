#include "corpora/abc/reader.hpp"

#include <fmt/core.h>

#include "corpora/abc/line.hpp"
#include "corpora/abc/tune.hpp"
#include "corpora/printable.hpp"

namespace musicblast::corpora {
namespace {

/// An empty line, or the fence that Markdown puts around code.
bool is_gap(std::string_view line) { return line.empty() || line.starts_with("```") || line.starts_with("~~~"); }

bool is_field_named(std::string_view line, char name) { return abc::is_field(line) && line[0] == name; }

/// Cuts a file into tunes by the standard's structure: a header from X: to K:, a body up to an empty line, and free
/// text between tunes. It keeps each tune's trouble to itself.
class Book {
 public:
  Book(std::string_view text, Tally& tally) : lines_(text), tally_(tally) {
    for (Cursor lines(text); !lines.done() && !structured_;) {
      const std::string_view line = trimmed(lines.take_until('\n'));
      structured_ = is_field_named(line, 'X') || is_field_named(line, 'K');
    }
  }

  Reading read() {
    while (!lines_.done()) {
      ++line_number_;
      const std::string_view text = trimmed(lines_.take_until('\n'));
      if (starts_tune(text)) start_tune(text[0] == 'X');
      guarded([&] { line(text); });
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
      tally_.excuse(error);
      warn(fmt::format("{}; left out the tune from line {}", error.what(), first_line_));
      tune_.reset();
      skipping_ = true;
    }
  }

  void warn(std::string_view cause) {
    if (!cause.empty()) reading_.warn(fmt::format("line {}", line_number_), cause);
  }

  /// Whether a K: comes before the next tune does.
  [[nodiscard]] bool key_follows() const {
    constexpr int longest_header = 500;
    Cursor ahead = lines_;
    for (int count = 0; count < longest_header && !ahead.done(); ++count) {
      const std::string_view line = trimmed(ahead.take_until('\n'));
      if (is_field_named(line, 'X') || is_field_named(line, 'K')) return line[0] == 'K';
    }
    return false;
  }

  [[nodiscard]] bool starts_tune(std::string_view text) const {
    if (in_text_ || !abc::is_field(text)) return false;
    const bool between = after_gap_ && (!tune_ || tune_->has_music());
    return text[0] == 'X' || (between && text[0] == 'T');
  }

  void start_tune(bool numbered) {
    if (tune_ && !numbered_ && !tune_->in_body() && !tune_->titled()) defaults_ = tune_->header();
    finish_tune();
    tune_.emplace(defaults_);
    first_line_ = line_number_;
    numbered_ = numbered;
    skipping_ = after_gap_ = false;
    key_follows_ = key_follows();
  }

  void finish_tune() {
    Piece piece;
    guarded([&] { piece = tune_ ? tune_->finish(tally_) : Piece(); });
    reading_.add(std::move(piece));
    tune_.reset();
  }

  void line(std::string_view text) {
    if (text.starts_with("%%begin") || text.starts_with("%%end")) in_text_ = text.starts_with("%%begin");
    if (is_gap(text)) after_gap_ = true;
    if (is_gap(text) || in_text_ || skipping_) return;
    if (text.starts_with("%%")) return present_tune().directive(abc::without_comment(text.substr(2)));
    text = abc::without_comment(text);
    if (text.empty()) return;
    if (!abc::is_field(text)) return music_or_text(text);
    // The fields A: to G: cannot stand in the body, where such a line is a part's name before its music.
    const bool part_name = tune_ && tune_->in_body() && text[0] >= 'A' && text[0] <= 'G';
    if (part_name && sifted(text.substr(2)).is_plainly_music()) return music_or_text(text.substr(2));
    warn(present_tune().field(text[0], text.substr(2)));
  }

  /// What comes before the first X: is the file's header, or a tune without a number.
  abc::Tune& present_tune() {
    if (!tune_) start_tune(false);
    return *tune_;
  }

  [[nodiscard]] abc::MusicLine sifted(std::string_view text) const {
    return abc::sift(text, tune_ ? tune_->symbols() : "");
  }

  /// Whether a line that is no field stands where the standard has music.
  [[nodiscard]] bool in_place_of_music() const {
    if (!tune_) return !structured_;
    if (tune_->in_body()) return !after_gap_ || !tune_->has_music();
    return !key_follows_ && (numbered_ || tune_->titled() || !structured_);
  }

  void music_or_text(std::string_view text) {
    const abc::MusicLine line = sifted(text);
    const bool heading = text.starts_with("# ") || text.starts_with("##");
    const bool in_tune = tune_ && (numbered_ || tune_->titled() || tune_->in_body());
    if (!in_place_of_music() || heading) {
      // Pasting doubles line ends, and some tunes lack a K: until the key changes.
      const bool barred = line.has_notes && line.bar_lines >= 2;
      const bool continues =
          in_tune && !heading && (line.is_plainly_music() || (barred && line.code.size() > 2 * line.remarks.size()));
      if (!continues && barred) warn("skipped a line with bar lines that belongs to no tune");
      if (!continues) return;
      if (tune_->has_music()) warn("music follows an empty line, which should end a tune; read on");
    }
    if (!line.remarks.empty()) {
      warn(fmt::format("skipped \"{}\", which is not music",
                       shortened(printable(trimmed(line.remarks).substr(0, 200)), 30)));
    }
    // A row of dashes or stars is a rule between tunes, not a run of ties.
    if (line.bar_lines == 0 && std::ranges::none_of(line.code, is_letter)) return;
    after_gap_ = false;
    warn(present_tune().music(line.code));
  }

  Cursor lines_;
  Tally& tally_;
  Reading reading_;
  abc::Defaults defaults_;
  std::optional<abc::Tune> tune_;
  std::size_t line_number_ = 0;
  std::size_t first_line_ = 0;
  bool structured_ = false;   ///< the file has an X: or a K:, and is not bare music
  bool numbered_ = false;     ///< the tune started with X:
  bool key_follows_ = false;  ///< the tune's header ends with K:, so that other lines before it continue a field
  bool after_gap_ = false;
  bool skipping_ = false;  ///< the rest of a bad tune
  bool in_text_ = false;   ///< between %%begintext and %%endtext
};

}  // namespace

Evidence recognise_abc(const Head& head) {
  if (!contains(head.text, "K:") && !contains(head.text, "%abc")) return Evidence::none;
  const std::string text = abc::unwrapped(head.text);
  bool header = false;
  for (Cursor lines(text); !lines.done();) {
    const std::string_view line = trimmed(lines.take_until('\n'));
    if (line.starts_with("%abc") || (header && line.starts_with("K:"))) return Evidence::sure;
    header = header || line.starts_with("X:") || line.starts_with("T:") || line.starts_with("M:");
  }
  return Evidence::none;
}

Reading read_abc(std::string_view text, Tally& tally) {
  const std::string plain = abc::unwrapped(text);
  return Book(plain, tally).read();
}

Reading read_abc(std::string_view text) {
  Tally tally;
  return read_abc(text, tally);
}

Piece read_abc_fragment(std::string_view text) {
  // A shell leaves "\n" as two characters.
  const std::string lines = replaced(abc::unwrapped(decode_text(text)), "\\n", "\n");
  abc::Tune tune({});
  for (const std::string_view line : split(lines, "\n")) {
    const std::string_view code = trimmed(abc::without_comment(line));
    if (is_gap(code)) continue;
    const abc::MusicLine music = abc::is_field(code) ? abc::MusicLine() : abc::sift(code, tune.symbols());
    if (!music.remarks.empty() && music.bar_lines == 0 && !tune.titled()) {
      throw InputError("this is not ABC; type notes such as \"GABc d2B2\"");
    }
    const std::string skipped = abc::is_field(code) ? tune.field(code[0], code.substr(2)) : tune.music(music.code);
    if (!skipped.empty()) throw InputError(replaced(skipped, "skipped", "cannot read"));
  }
  Tally tally;
  Piece piece = tune.finish(tally);
  if (piece.notes.empty())
    throw InputError("the ABC holds no notes; put a field in brackets, as in \"[K:G] GABc d2B2\"");
  return piece;
}

}  // namespace musicblast::corpora
