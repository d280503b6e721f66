#include "corpora/abc/line.hpp"

#include <array>
#include <functional>

#include "corpora/title.hpp"

namespace musicblast::corpora::abc {
namespace {

constexpr std::string_view standard_symbols = "HLMOPSTuv";
constexpr std::size_t longest_decoration = 64;
constexpr std::size_t longest_tag = 1000;

bool is_note_letter(char c) { return contains("ABCDEFGabcdefgxyzXZ", c); }

/// Reads an HTML tag and gives what it shows; nothing if there is none at `in`, as in the broken rhythm "A<B c>d".
std::optional<std::string_view> take_tag(Cursor& in, bool has_bold) {
  const std::string_view tag = in.rest().substr(0, in.rest().substr(0, longest_tag).find('>') + 1);
  Cursor inside(tag);
  inside.skip();
  const bool closing = inside.accept('/');
  const std::string name = lowercase(inside.take_while([](char c) { return is_letter(c) || is_digit(c); }));
  if (tag.empty() || name.empty() || !contains(" />", inside.peek())) return std::nullopt;
  const bool breaks = is_among(name, "br p div pre li tr h1 h2 h3 h4 hr blockquote textarea title");
  const bool known = breaks || is_among(name, "html head body span code tt font i u em strong ul td table script");
  if (!known && !closing && !contains(tag, "=\"") && !(name == "b" && has_bold)) return std::nullopt;
  in.skip(tag.size());
  if (!breaks) return "";
  in.take_while([](char c) { return c == ' '; });
  in.accept('\n');
  if (closing && is_among(name, "pre textarea")) return "\n\n";  // which ends the tune
  return name == "br" || closing ? "\n" : "";
}

/// Whether the tunes stand within HTML. Otherwise a tag in a title is part of that title.
bool is_web_page(std::string_view text) {
  if (trimmed(text).starts_with('<') || contains(text, "\n<pre")) return true;
  for (Cursor lines(text); !lines.done();) {
    const std::string_view line = lines.take_until('\n');
    if ((line.starts_with("X:") || line.starts_with("K:")) && contains(line, '<')) return true;
  }
  return false;
}

std::string without_tags(std::string_view text) {
  const bool has_bold = contains(text, "</b>") || contains(text, "</B>");
  const bool page = contains(text, '<') && is_web_page(text);
  std::string plain;
  for (Cursor in(text); !in.done();) {
    if (!page && (plain.empty() || plain.back() == '\n') && is_field(in.rest())) {
      plain.append(in.take_until('\n')) += '\n';
      continue;
    }
    plain += in.take_while([](char c) { return c != '<' && c != '\n'; });
    if (in.done()) break;
    const bool has_name = in.peek() == '<' && (is_letter(in.peek(1)) || in.peek(1) == '/');
    if (const auto shown = has_name ? take_tag(in, has_bold) : std::nullopt) {
      plain += *shown;
    } else {
      plain += in.take();
    }
  }
  return plain;
}

std::string without_mail_quoting(std::string_view text) {
  std::string plain;
  for (Cursor lines(text); !lines.done(); plain += '\n') {
    lines.take_while([](char c) { return c == '>' || c == ' '; });
    plain += lines.take_until('\n');
  }
  return plain;
}

std::string plain_punctuation(std::string_view line) {
  static constexpr auto plain_forms = std::to_array<std::pair<std::string_view, std::string_view>>({{"“", "\""},
                                                                                                    {"”", "\""},
                                                                                                    {"„", "\""},
                                                                                                    {"″", "\""},
                                                                                                    {"’", "'"},
                                                                                                    {"‘", "'"},
                                                                                                    {"′", "'"},
                                                                                                    {"´", "'"},
                                                                                                    {"‚", ","},
                                                                                                    {"–", "-"},
                                                                                                    {"—", "-"},
                                                                                                    {"‑", "-"},
                                                                                                    {"¦", "|"},
                                                                                                    {"│", "|"},
                                                                                                    {"ˆ", "^"},
                                                                                                    {"˜", "~"},
                                                                                                    {"½", "1/2"},
                                                                                                    {"\u200B", ""},
                                                                                                    {"\u00AD", ""}});
  std::string text(line);
  if (std::ranges::all_of(line, [](char c) { return (c & 0x80) == 0; })) return text;
  for (const auto& [curly, plain] : plain_forms) text = replaced(text, curly, plain);
  return text;
}

/// A stretch of a line between spaces and bar lines.
struct Word {
  enum class Kind : std::uint8_t {
    music,
    doubtful,  ///< music only if a letter in it is a decoration that was never defined, as in "kA" or "and"
    text,
  };

  std::string_view written;  ///< with the spaces after it
  Kind kind = Kind::music;
  int notes = 0;
  int letters = 0;
  bool marked = false;  ///< it holds something in quotation marks, a decoration's name or a field
};

/// The letters h to w and H to W can only be decorations. Each stands before a note or a bar line, and seldom beside
/// another. Words of prose break that rule.
Word::Kind judge(std::string_view bare, std::string_view symbols, bool before_bar_line) {
  int undefined = 0;
  int run = 0;
  int undefined_in_run = 0;
  // Copies of old books keep their "tr" for a trill, as in "trB2".
  const bool trilled = bare.find_first_of("0123456789>/ABCDEFG", 1) != std::string_view::npos;
  for (const char c : trilled ? replaced(bare, "tr", "t") : std::string(bare)) {
    const bool symbol = is_letter(c) && !is_note_letter(c);
    const bool defined = contains(standard_symbols, c) || contains(symbols, c);
    if (is_note_letter(c) || c == '(' || c == '[' || c == '{') run = undefined_in_run = 0;
    run += symbol;
    undefined += symbol && !defined;
    undefined_in_run += symbol && !defined;
    if (undefined_in_run > 1 || (undefined_in_run > 0 && run > 2)) return Word::Kind::text;
  }
  const bool has_notes = std::ranges::any_of(bare, is_note_letter);
  const bool dangles = run > 0 && (has_notes || run > 1) && (undefined_in_run > 0 || !before_bar_line);
  const bool abbreviation = bare.size() > 1 && bare.back() == '.' && is_letter(bare[bare.size() - 2]);
  return undefined > 0 || dangles || abbreviation ? Word::Kind::doubtful : Word::Kind::music;
}

bool at_bar_line(const Cursor& in) {
  return in.peek() == '|' || ((in.peek() == ':' || in.peek() == '[') && in.peek(1) == '|') ||
         in.rest().starts_with("::");
}

Word take_word(Cursor& in, std::string_view symbols) {
  const std::string_view start = in.rest();
  Word word;
  std::string bare;  // without what stands in quotation marks, decorations and fields
  while (!in.done() && !is_space(in.peek()) && !at_bar_line(in)) {
    const char c = in.take();
    const std::size_t left = in.rest().size();
    if (c == '"') take_quoted(in);
    if (c == '!' || c == '+') take_decoration(in, c);
    if (c == '[' && is_field(in.rest())) in.take_until(']');
    if (in.rest().size() == left) bare += c;
    word.marked = word.marked || in.rest().size() != left;
  }
  in.skip_spaces();
  word.written = start.substr(0, start.size() - in.rest().size());
  word.kind = judge(bare, symbols, at_bar_line(in));
  word.notes = static_cast<int>(std::ranges::count_if(bare, is_note_letter));
  word.letters = static_cast<int>(std::ranges::count_if(bare, is_letter));
  return word;
}

/// Words that are both English and ABC.
bool is_also_english(const Word& word) {
  const std::string_view letters = Cursor(word.written).take_while(is_letter);
  return letters.size() == static_cast<std::size_t>(word.letters) && !word.marked &&
         is_among(lowercase(letters), "a be da de add bad bed dead face fade each");
}

/// Where a stretch of words stands in its line.
enum class Place : std::uint8_t { before_bar_line, after_bar_line, after_closing_bar_line, alone };

/// Words that cannot be music are a remark. So are the doubtful ones beside them, or after the last bar line.
void sift_stretch(const std::vector<Word>& words, Place place, MusicLine& line) {
  int text_letters = 0;
  int doubtful_letters = 0;
  int english_letters = 0;
  int sure_notes = 0;
  for (const Word& word : words) {
    if (word.kind == Word::Kind::text) text_letters += word.letters;
    if (word.kind == Word::Kind::doubtful) doubtful_letters += word.letters;
    if (word.kind == Word::Kind::music) (is_also_english(word) ? english_letters : sure_notes) += word.notes;
  }
  const bool outside_bars = place == Place::after_closing_bar_line || place == Place::alone;
  const bool has_remark = text_letters > 0 || (outside_bars && doubtful_letters > sure_notes);
  const bool all_remark = has_remark && outside_bars && sure_notes <= text_letters + doubtful_letters + english_letters;
  for (const Word& word : words) {
    const bool remark = has_remark && (word.kind != Word::Kind::music || is_also_english(word) ||
                                       (all_remark && (word.letters > 0 || !word.marked)));
    (remark ? line.remarks : line.code) += word.written;
    line.has_notes = line.has_notes || (!remark && word.notes > 0);
  }
}

}  // namespace

std::string unwrapped(std::string_view text) {
  std::string plain = decode_entities(without_tags(text));
  return contains(plain, "> K:") || contains(plain, "\n>K:") ? without_mail_quoting(plain) : plain;
}

bool is_field(std::string_view line) {
  // In "A:|" the letter is a note.
  return line.size() >= 2 && line[1] == ':' && (is_letter(line[0]) || line[0] == '+') &&
         (line.size() == 2 || (line[2] != '|' && line[2] != ':') || contains("wWTN", line[0]));
}

std::string_view without_comment(std::string_view line) {
  for (std::size_t at = line.find('%'); at != std::string_view::npos; at = line.find('%', at + 1)) {
    if (at == 0 || line[at - 1] != '\\') return line.substr(0, at);
  }
  return line;
}

std::string_view take_quoted(Cursor& in) {
  const std::string_view rest = in.rest();
  const auto is_umlaut = [&](std::size_t at) {
    return at > 0 && rest[at - 1] == '\\' && rest.find('"', at + 1) != std::string_view::npos;
  };
  std::size_t end = rest.find('"');
  while (end != std::string_view::npos && is_umlaut(end)) end = rest.find('"', end + 1);
  if (end == std::string_view::npos) return in.take_while([](char c) { return !is_space(c) && c != '|'; });
  in.skip(end + 1);
  return rest.substr(0, end);
}

std::string_view take_decoration(Cursor& in, char sign) {
  const std::string_view ahead = in.rest().substr(0, longest_decoration);
  const std::string_view name = ahead.substr(0, ahead.find(sign));
  if (name.size() == ahead.size() || name.find_first_of("|[") != std::string_view::npos) return {};
  const auto is_music = [](std::string_view word) { return judge(word, "", false) == Word::Kind::music; };
  if (sign == '!' && name.find_first_of(" :") != std::string_view::npos && std::ranges::all_of(split(name), is_music))
    return {};
  in.skip(name.size() + 1);
  return name;
}

MusicLine sift(std::string_view text, std::string_view symbols) {
  MusicLine line;
  const std::string plain = plain_punctuation(text);
  Place place = Place::alone;
  std::vector<Word> words;
  for (Cursor in(plain); !in.done();) {
    if (in.rest().starts_with("w: ")) {  // lyrics that have slipped onto the line of their music
      line.remarks += in.take_until('\n');
      continue;
    }
    if (!at_bar_line(in)) {
      words.push_back(take_word(in, symbols));
      continue;
    }
    sift_stretch(words, Place::before_bar_line, line);
    words.clear();
    const std::string_view start = in.rest();
    in.accept('[');
    in.take_while([](char c) { return contains("|:]", c); });
    const std::string_view sign = start.substr(0, start.size() - in.rest().size());
    place = sign == "|" || sign.ends_with(':') ? Place::after_bar_line : Place::after_closing_bar_line;
    line.code += sign;
    ++line.bar_lines;
  }
  sift_stretch(words, place, line);
  return line;
}

}  // namespace musicblast::corpora::abc
