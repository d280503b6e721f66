#include "corpora/title.hpp"

#include <array>
#include <charconv>
#include <optional>

#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

struct Accent {
  std::string_view tex;   ///< the signs that stand for it after a backslash
  std::string_view html;  ///< what follows the letter in an entity's name
  std::string_view plain;
  std::string_view accented;  ///< two bytes for each plain letter

  [[nodiscard]] std::string on(char letter) const {
    return contains(plain, letter) ? std::string(accented.substr(2 * plain.find(letter), 2)) : "";
  }
};

constexpr std::array<Accent, 14> accents{{
    {"'", "acute", "aceilnorsuyzACEILNORSUYZ", "áćéíĺńóŕśúýźÁĆÉÍĹŃÓŔŚÚÝŹ"},
    {"`", "grave", "aeiouAEIOU", "àèìòùÀÈÌÒÙ"},
    {"^", "circ", "aceghijosuwyACEGHIJOSUWY", "âĉêĝĥîĵôŝûŵŷÂĈÊĜĤÎĴÔŜÛŴŶ"},
    {"\"", "uml", "aeiouyAEIOUY", "äëïöüÿÄËÏÖÜŸ"},
    {"~", "tilde", "ainouAINOU", "ãĩñõũÃĨÑÕŨ"},
    {"c,", "cedil", "cgklnrstCGKLNRST", "çģķļņŗşţÇĢĶĻŅŖŞŢ"},
    {"/", "slash", "dloDLO", "đłøĐŁØ"},
    {"ro", "ring", "auAU", "åůÅŮ"},
    {"v", "caron", "cdelnrstzCDELNRSTZ", "čďěľňřšťžČĎĚĽŇŘŠŤŽ"},
    {"u", "breve", "aegiouAEGIOU", "ăĕğĭŏŭĂĔĞĬŎŬ"},
    {"H:", "dblac", "ouOU", "őűŐŰ"},
    {"k;", "ogon", "aeiuAEIU", "ąęįųĄĘĮŲ"},
    {"=", "macr", "aeiouAEIOU", "āēīōūĀĒĪŌŪ"},
    {".", "dot", "cegzCEGIZ", "ċėġżĊĖĠİŻ"},
}};

struct NamedSign {
  std::string_view tex;
  std::string_view html;
  std::string_view text;
};

/// A TeX name comes before any shorter one that it starts with.
constexpr auto named_signs = std::to_array<NamedSign>({
    {"ss", "szlig", "ß"}, {"aa", "", "å"},      {"AA", "", "Å"},      {"ae", "aelig", "æ"}, {"AE", "AElig", "Æ"},
    {"oe", "oelig", "œ"}, {"OE", "OElig", "Œ"}, {"dh", "eth", "ð"},   {"DH", "ETH", "Ð"},   {"th", "thorn", "þ"},
    {"TH", "THORN", "Þ"}, {"o", "", "ø"},       {"O", "", "Ø"},       {"l", "lstrok", "ł"}, {"L", "Lstrok", "Ł"},
    {"&", "amp", "&"},    {"%", "percnt", "%"}, {"#", "num", "#"},    {"\\", "bsol", "\\"}, {"", "lt", "<"},
    {"", "gt", ">"},      {"", "quot", "\""},   {"", "apos", "'"},    {"", "nbsp", " "},    {"", "lsquo", "‘"},
    {"", "rsquo", "’"},   {"", "ldquo", "“"},   {"", "rdquo", "”"},   {"", "bdquo", "„"},   {"", "laquo", "«"},
    {"", "raquo", "»"},   {"", "ndash", "–"},   {"", "mdash", "—"},   {"", "hellip", "…"},  {"", "iexcl", "¡"},
    {"", "iquest", "¿"},  {"", "copy", "©"},    {"", "reg", "®"},     {"", "deg", "°"},     {"", "ordm", "º"},
    {"", "ordf", "ª"},    {"", "sect", "§"},    {"", "middot", "·"},  {"", "acute", "´"},   {"", "pound", "£"},
    {"", "euro", "€"},    {"", "times", "×"},   {"", "frac12", "½"},  {"", "frac14", "¼"},  {"", "frac34", "¾"},
    {"", "flat", "♭"},    {"", "sharp", "♯"},   {"", "natural", "♮"}, {"", "vert", "|"},    {"", "ijlig", "ĳ"},
});

/// Empty for a number that is no printable character.
std::string utf8_of(std::uint32_t code) {
  const auto tail = [&](int shift) { return static_cast<char>(0x80 | (code >> shift & 0x3F)); };
  if (code < 0x20 || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) return {};
  if (code < 0x80) return {static_cast<char>(code)};
  if (code < 0xA1) return decode_text(std::string(1, static_cast<char>(code)));  // browsers read these as Windows-1252
  if (code < 0x800) return {static_cast<char>(0xC0 | code >> 6), tail(0)};
  if (code < 0x10000) return {static_cast<char>(0xE0 | code >> 12), tail(6), tail(0)};
  return {static_cast<char>(0xF0 | code >> 18), tail(12), tail(6), tail(0)};
}

std::string character_numbered(std::string_view digits, int base) {
  std::uint32_t code = 0;
  const char* end = digits.data() + digits.size();
  return std::from_chars(digits.data(), end, code, base).ptr == end ? utf8_of(code) : "";
}

std::string entity_named(std::string_view name) {
  if (name.empty()) return {};
  if (name.starts_with("#x") || name.starts_with("#X")) return character_numbered(name.substr(2), 16);
  if (name.starts_with('#')) return character_numbered(name.substr(1), 10);
  if (const auto* sign = std::ranges::find(named_signs, name, &NamedSign::html); sign != named_signs.end()) {
    return std::string(sign->text);
  }
  const auto* accent = std::ranges::find(accents, name.substr(1), &Accent::html);
  return accent != accents.end() ? accent->on(name[0]) : "";
}

// Each of the next three reads what follows a backslash, and gives nothing if it is not of its kind.

std::string take_code_point(Cursor& in) {
  const std::size_t size = in.accept('u') ? 4 : in.accept('U') ? 8 : 0;
  if (size == 0 || in.rest().size() < size) return {};
  const std::string_view digits = in.rest().substr(0, size);
  in.skip(size);
  return character_numbered(digits, 16);
}

std::string take_accented(Cursor& in) {
  const char sign = in.take();
  const auto* accent = std::ranges::find_if(accents, [&](const Accent& each) { return contains(each.tex, sign); });
  if (accent == accents.end()) return {};
  if (is_letter(sign) && sign != 'o') in.accept(' ');
  const bool braced = in.accept('{');
  if (in.peek(1) == 'i') in.accept('\\');  // the i without its dot
  const std::string letter = accent->on(in.take());
  return !braced || in.accept('}') ? letter : "";
}

std::string take_named(Cursor& in) {
  for (const NamedSign& sign : named_signs) {
    if (sign.tex.empty() || !in.accept(sign.tex)) continue;
    in.accept("{}");
    return std::string(sign.text);
  }
  return {};
}

/// Reads an escape such as \"o or {\ss}. If none stands here, it gives nothing and does not move.
std::string take_escape(Cursor& in) {
  for (const auto take : {take_code_point, take_accented, take_named}) {
    Cursor trial = in;
    const bool braced = trial.accept('{');
    if (!trial.accept('\\')) break;
    if (std::string text = take(trial); !text.empty() && (!braced || trial.accept('}'))) {
      in = trial;
      return text;
    }
  }
  return {};
}

std::string decode_tex(std::string_view text) {
  const bool windows_path = text.size() > 2 && text.substr(1).starts_with(":\\");
  if (!contains(text, '\\') || windows_path) return std::string(text);
  std::string result;
  for (Cursor in(text); !in.done();) {
    const std::string escaped = take_escape(in);
    result += escaped.empty() ? std::string(1, in.take()) : escaped;
  }
  return result;
}

}  // namespace

std::string decode_entities(std::string_view text) {
  constexpr std::size_t longest_name = 10;
  std::string result;
  for (Cursor in(text); !in.done();) {
    result += in.take_while([](char c) { return c != '&'; });
    if (!in.accept('&')) break;
    const std::size_t size = in.rest().substr(0, longest_name).find(';');
    const std::string character = size != std::string_view::npos ? entity_named(in.rest().substr(0, size)) : "";
    if (!character.empty()) in.skip(size + 1);
    result += character.empty() ? "&" : character;
  }
  return result;
}

std::string decode_title(std::string_view bytes) {
  if (bytes.empty()) return {};
  std::string text = decode_tex(decode_entities(decode_text(bytes)));
  std::ranges::replace(text, '\n', ' ');
  return std::string(trimmed(text));
}

bool is_placeholder(std::string_view text) {
  static constexpr auto placeholders = std::to_array<std::string_view>(
      {"untitled", "untitled score", "title", "[title]", "score", "new score", "music21", "music21 fragment",
       "composer", "[composer]", "composer / arranger", "unbenannte partitur", "partition sans titre",
       "partitura sin título", "partitura senza titolo", "naamloze partituur", "ohne titel", "sans titre"});
  return text.empty() || std::ranges::count(placeholders, lowercase(text)) > 0;
}

}  // namespace musicblast::corpora
