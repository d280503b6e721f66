#include "corpora/alphabets.hpp"

#include <array>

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

std::size_t misfits_in(std::string_view text, const Alphabet& alphabet) {
  std::size_t misfits = 0;
  bool after_small = false;
  bool after_ascii = true;
  int capitals_before = 0;  // in a row, not counting those of ASCII
  for (Cursor in(text); !in.done();) {
    const std::string_view character = take_character(in);
    const bool ascii = character.size() == 1;
    const bool small = ascii ? character[0] != to_upper(character[0]) : contains(alphabet.small, character);
    const bool capital = ascii ? character[0] != to_lower(character[0]) : contains(alphabet.capitals, character);
    if (capital && after_small && !(ascii && after_ascii)) ++misfits;
    if (small && !ascii && capitals_before > 1 && character != "ß") ++misfits;
    if (!ascii && !small && !capital && !contains(marks_within_words, character)) {
      const bool within_word = after_small && (is_letter(in.peek()) || (in.peek() & 0x80) != 0);
      misfits += within_word || !contains(marks_beside_words, character);
    }
    after_small = small && character != "ß";  // which stands among capitals too
    after_ascii = ascii;
    capitals_before = capital && !ascii ? capitals_before + 1 : 0;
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
