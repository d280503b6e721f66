#include "corpora/chant/gabc.hpp"

#include <fmt/core.h>

#include <map>
#include <optional>

#include "corpora/chant/chant.hpp"
#include "corpora/fields.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

constexpr std::string_view height_letters = "abcdefghijklmnp";  // the lowest line of the staff is d
constexpr int lowest_line_height = 3;
constexpr std::string_view shape_signs = "oOqQrRsSvVwW~<>=_.'!/@-?*^()0123456789zZ+ \t\n";

struct GabcClef {
  int degree_of_a = Chant::middle_c - 2;  ///< the clef c4, which is the usual one
  bool flat = false;
};

/// "c4", "f3" or "cb3".
std::optional<GabcClef> take_gabc_clef(Cursor& in) {
  constexpr int c_clef_degree = Chant::middle_c + 7;
  constexpr int f_clef_degree = Chant::middle_c + 3;
  const bool flat = in.peek(1) == 'b';
  const int line = in.peek(flat ? 2 : 1) - '0';
  if (!contains("cf", in.peek()) || line < 1 || line > 5) return std::nullopt;
  const int degree = in.peek() == 'c' ? c_clef_degree : f_clef_degree;
  in.skip(flat ? 3 : 2);
  return GabcClef{degree - lowest_line_height - 2 * (line - 1), flat};
}

void skip_past(Cursor& in, std::string_view end) {
  const std::size_t at = in.rest().find(end);
  in.skip(at == std::string_view::npos ? at : at + end.size());
}

/// What a tag such as <i> or <sp>ae</sp> adds to a syllable. `in` is past its "<".
std::string_view take_gabc_tag(Cursor& in) {
  const std::string_view name = in.take_until('>');
  if (name == "v" || name == "alt") skip_past(in, fmt::format("</{}>", name));  // TeX, and text above the staff
  if (name != "sp") return {};
  const std::string_view sign = in.take_until('<');
  in.take_until('>');
  if (sign.ends_with("ae") || sign.ends_with("æ")) return "ae";
  return sign.ends_with("oe") || sign.ends_with("œ") ? "oe" : "";
}

/// The text up to the next "(", without its markup.
std::string take_syllable(Cursor& in) {
  std::string text;
  while (!in.done() && in.peek() != '(') {
    const char c = in.take();
    if (c == '%') {
      in.take_until('\n');
    } else if (c == '[') {
      in.take_until(']');  // a translation
    } else if (c == '<') {
      text += take_gabc_tag(in);
    } else if (!contains("{}*", c)) {
      text += c == '$' ? in.take() : c;
    }
  }
  return text;
}

/// The notes up to the ")" that is in none of their square brackets, without what those hold.
std::string take_neumes(Cursor& in) {
  std::string signs;
  while (!in.done() && !in.accept(')')) {
    const char c = in.take();
    if (c == '[' || c == '%') {
      in.take_until(c == '[' ? ']' : '\n');
    } else {
      signs += c;
    }
  }
  return signs;
}

class GabcReader {
 public:
  /// `neume_lines` is how many lines of staffless neumes follow each stretch of notes, each after a "|".
  GabcReader(Reading& reading, std::string_view place, int neume_lines)
      : reading_(reading), place_(place), neume_lines_(neume_lines) {}

  Piece read(std::string_view body, Tally& tally) {
    for (Cursor in(body); !in.done();) {
      const std::string syllable(trimmed(take_syllable(in)));
      if (!in.accept('(')) break;
      const std::string signs = take_neumes(in);
      const bool word_ends = in.done() || is_space(in.peek());
      if (!syllable.empty()) chant_.add_syllable(word_ends ? syllable : syllable + '-');
      read_neumes(signs);
      if (word_ends) alters_.clear();
    }
    if (!clef_) throw InputError(fmt::format("{}: this is not GABC, whose notes follow a clef such as (c4)", place_));
    return chant_.finish(tally);
  }

 private:
  void read_neumes(std::string_view signs) {
    int line = 0;
    for (Cursor stretches(signs); !stretches.done(); line = (line + 1) % (neume_lines_ + 1)) {
      Cursor in(stretches.take_until('|'));
      while (line == 0 && !in.done()) read_sign(in);
    }
  }

  void read_sign(Cursor& in) {
    if (const std::optional<GabcClef> clef = take_gabc_clef(in)) {
      clef_ = clef;
      if (in.accept('@')) take_gabc_clef(in);  // a second clef that says the same
      return;
    }
    const char sign = in.take();
    if (const std::size_t height = height_letters.find(to_lower(sign)); height != std::string_view::npos) {
      read_height(static_cast<int>(height), in);
    } else if (contains(",;:`", sign)) {
      chant_.add_bar_line(sign == ':' && in.accept(':'));
      alters_.clear();
    } else if (sign == '{') {
      in.take_until('}');
      reading_.warn(place_, "skipped the notes in braces, which are a second voice or a variant");
    } else if (!contains(shape_signs, sign)) {
      reading_.warn(place_, "skipped characters that are not GABC");
    }
  }

  /// What follows a letter tells whether it is a note, an accidental, or the guide at the end of a line.
  void read_height(int height, Cursor& in) {
    if (in.accept('+')) return;
    if (!clef_) return reading_.warn(place_, "skipped notes before the first clef");
    const int degree = clef_->degree_of_a + height;
    if (const char sign = to_lower(in.peek()); contains("xy#", sign)) {
      alters_[degree] = (sign == '#') - (sign == 'x');
      in.skip();
      in.accept('#');  // the form that is printed only where it is needed
      return;
    }
    const bool flat_by_clef = clef_->flat && degree % 7 == 6;
    const int alter = alters_.contains(degree) ? alters_[degree] : -flat_by_clef;
    // "gvv" and "gsss" strike one pitch two and three times.
    const std::string_view shapes = in.take_while([](char c) { return contains("vs<>~_.'012345", c); });
    const auto strokes = std::ranges::count(shapes, 'v') + std::ranges::count(shapes, 's');
    for (int stroke = 0; stroke < std::max<std::ptrdiff_t>(strokes, 1); ++stroke) chant_.add_note(degree, alter);
  }

  Reading& reading_;
  std::string_view place_;
  int neume_lines_;
  Chant chant_;
  std::optional<GabcClef> clef_;
  std::map<int, int> alters_;  ///< by degree
};

/// Where the body starts: after the line "%%". 0 if there is no header.
std::size_t gabc_body_start(std::string_view text) {
  for (Cursor lines(text); !lines.done();) {
    if (trimmed(lines.take_until('\n')) == "%%") return text.size() - lines.rest().size();
  }
  return 0;
}

/// Lines such as "name: Kyrie;". A value of several lines ends with ";;", and only its first line is kept.
std::multimap<std::string, std::string_view> gabc_header(std::string_view text) {
  constexpr std::size_t most_entries = 1000;
  std::multimap<std::string, std::string_view> header;
  for (Cursor lines(text); !lines.done() && header.size() < most_entries;) {
    Cursor line(trimmed(lines.take_until('\n')));
    const std::string name = lowercase(trimmed(line.take_until(':')));
    const std::string_view value = line.rest().substr(0, line.rest().find_last_not_of(';') + 1);
    if (!value.empty() && !name.starts_with('%')) header.emplace(name, trimmed(value));
  }
  return header;
}

}  // namespace

Evidence recognise_gabc(const Head& head) {
  const std::size_t start = gabc_body_start(head.text);
  Cursor in(head.text.substr(start));
  const std::string syllable = take_syllable(in);
  // In ABC, "(c2" opens a slur.
  if (!in.accept('(') || !take_gabc_clef(in) || contains(head.text, "\nK:")) return Evidence::none;
  return start > 0 ? Evidence::sure : weak_if(trimmed(syllable).empty());
}

Piece read_gabc_body(std::string_view body, Reading& reading, std::string_view place, Tally& tally) {
  return GabcReader(reading, place, 1).read(body.substr(gabc_body_start(body)), tally);
}

Reading read_gabc(std::string_view text, Tally& tally) {
  const std::string_view above = text.substr(0, gabc_body_start(text));
  const auto header = gabc_header(above);
  const auto neumes = header.find("nabc-lines");
  const int neume_lines = neumes != header.end() ? Cursor(neumes->second).take_integer(1) : 1;
  const std::string place = fmt::format("from line {}", std::ranges::count(above, '\n') + 1);
  Reading reading;
  Piece piece = GabcReader(reading, place, neume_lines).read(text.substr(above.size()), tally);
  for (const auto& [name, value] : header) {
    if (name == "name") add_title(piece, value);
    if (name == "author") piece.composer = value;
    if (name == "mode") add_church_mode(piece, value);
    if (name == "office-part") add_field(piece, Field::Name::type, value);
    if (name == "book" || name == "manuscript") add_field(piece, Field::Name::book, value);
    if (is_among(name, "occasion commentary user-notes")) add_field(piece, Field::Name::remark, value);
  }
  reading.add(std::move(piece));
  return reading;
}

}  // namespace musicblast::corpora
