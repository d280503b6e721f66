#include "corpora/alphabets.hpp"

#include <array>
#include <utility>

#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

/// The letters that a language has beyond ASCII.
struct Alphabet {
  Region region;
  std::string_view small;
  std::string_view capitals;
};

constexpr auto alphabets = std::to_array<Alphabet>({
    {Region::western, "äöüßé", "ÄÖÜÉ"},                         // German
    {Region::western, "àâæçéèêëîïôœùûüÿö", "ÀÂÆÇÉÈÊËÎÏÔŒÙÛÜ"},  // French, Dutch
    {Region::western, "áéíñóúüºª", "ÁÉÍÑÓÚÜ"},                  // Spanish, Irish
    {Region::western, "áâãàçéêíóôõúºª", "ÁÂÃÀÇÉÊÍÓÔÕÚ"},        // Portuguese
    {Region::western, "àèéìòóùº", "ÀÈÉÌÒÓÙ"},                   // Italian, Gaelic
    {Region::western, "àçèéíïòóúü·", "ÀÇÈÉÍÏÒÓÚÜ"},             // Catalan
    {Region::western, "åäæöøéüóòô", "ÅÄÆÖØÉÜ"},                 // the Nordic languages
    {Region::western, "áæðéíóöøúýþ", "ÁÆÐÉÍÓÖØÚÝÞ"},            // Icelandic, Faroese
    {Region::western, "äöõüšž", "ÄÖÕÜŠŽ"},                      // Estonian
    {Region::central, "ąćęłńóśźż", "ĄĆĘŁŃÓŚŹŻ"},                // Polish
    {Region::central, "áčďéěíňóřšťúůýž", "ÁČĎÉĚÍŇÓŘŠŤÚŮÝŽ"},    // Czech
    {Region::central, "áäčďéíĺľňóôŕšťúýž", "ÁČĎÉÍĽŇÓÔŠŤÚÝŽ"},   // Slovak
    {Region::central, "áéíóöőúüű", "ÁÉÍÓÖŐÚÜŰ"},                // Hungarian
    {Region::central, "čćđšž", "ČĆĐŠŽ"},                        // Croatian, Slovene
    {Region::central, "ăâîşţ", "ĂÂÎŞŢ"},                        // Romanian
    {Region::turkish, "âçğıîöşûü", "ÂÇĞİÖŞÜ"},
    {Region::baltic, "ąčęėįšųūž", "ĄČĘĖĮŠŲŪŽ"},                                                    // Lithuanian
    {Region::baltic, "āčēģīķļņšūž", "ĀČĒĢĪĶĻŅŠŪŽ"},                                                // Latvian
    {Region::cyrillic, "абвгдеёжзийклмнопрстуфхцчшщъыьэюя", "АБВГДЕЁЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯ"},  // Russian
    {Region::cyrillic, "абвгґдеєжзиіїйклмнопрстуфхцчшщьюя", "АБВГҐДЕЄЖЗИІЇЙКЛМНОПРСТУФХЦЧШЩЬЮЯ"},  // Ukrainian
});

constexpr std::string_view marks_within_words = "’‘´–—…\u00A0\u00AD";
constexpr std::string_view marks_beside_words = "„“”«»¡¿©®°№½¼¾×§£€•";

std::string_view take_character(Cursor& in) {
  const std::string_view start = in.rest();
  in.skip();
  in.take_while([](char c) { return (c & 0xC0) == 0x80; });
  return start.substr(0, start.size() - in.rest().size());
}

struct Glyph {
  bool ascii = true;
  bool small = false;
  bool capital = false;

  [[nodiscard]] bool is_letter() const { return small || capital; }
};

Glyph glyph_of(std::string_view bytes, const Alphabet& alphabet) {
  if (bytes.size() == 1) return {true, bytes[0] != to_upper(bytes[0]), bytes[0] != to_lower(bytes[0])};
  if (bytes == "ß" && contains(alphabet.small, bytes)) return {};  // it stands among small letters and capitals alike
  return {false, contains(alphabet.small, bytes), contains(alphabet.capitals, bytes)};
}

/// Whether a letter can follow the two characters before it.
bool fits_after(Glyph earlier, Glyph last, Glyph letter, Region region) {
  if (letter.ascii && last.ascii) return true;
  if (letter.capital && last.small) return false;
  if (letter.small && !letter.ascii && last.capital && !last.ascii && earlier.capital && !earlier.ascii) return false;
  return region != Region::cyrillic || !last.is_letter() || letter.ascii == last.ascii;
}

std::size_t misfits_in(std::string_view text, const Alphabet& alphabet) {
  std::size_t misfits = 0;
  Glyph earlier;
  Glyph last;
  for (Cursor in(text); !in.done();) {
    const std::string_view bytes = take_character(in);
    const Glyph character = glyph_of(bytes, alphabet);
    if (character.is_letter()) {
      misfits += !fits_after(earlier, last, character, alphabet.region);
    } else if (!character.ascii && !contains(marks_within_words, bytes)) {
      const bool within_word = last.is_letter() && (is_letter(in.peek()) || (in.peek() & 0x80) != 0);
      misfits += within_word || !contains(marks_beside_words, bytes);
    }
    earlier = std::exchange(last, character);
  }
  return misfits;
}

std::size_t fewest_misfits(std::string_view text, Region region) {
  std::size_t fewest = SIZE_MAX;
  for (const Alphabet& alphabet : alphabets) {
    if (alphabet.region == region) fewest = std::min(fewest, misfits_in(text, alphabet));
  }
  return fewest;
}

}  // namespace

std::size_t count_misfits(std::string_view text, Region region) {
  if (region != Region::western) return fewest_misfits(text, region);
  std::size_t misfits = 0;
  for (const std::string_view line : split(text, "\n")) misfits += fewest_misfits(line, region);
  return misfits;
}

}  // namespace musicblast::corpora
