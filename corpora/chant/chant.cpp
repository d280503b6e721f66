#include "corpora/chant/chant.hpp"

#include <array>

#include "corpora/fields.hpp"
#include "corpora/spelling.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {

void Chant::add_note(int degree, int alter) {
  const char step = "CDEFGAB"[degree % 7];
  score_.add({.position = bar_.position + bar_.length,
              .length = 1,
              .pitch = pitch_of(step, alter, degree / 7),
              .voice = 1,
              .step = step,
              .alter = static_cast<std::int8_t>(alter)},
             false);
  bar_.length += 1;
}

void Chant::add_syllable(std::string text) {
  score_.mark({Marking::Kind::lyric, bar_.position + bar_.length, std::move(text)});
}

void Chant::add_bar_line(bool doubled) {
  if (bar_.length == 0) return;
  bar_.section_end = doubled;
  score_.bars.push_back(bar_);
  bar_ = {.position = bar_.position + bar_.length, .number = bar_.number + 1};
}

Piece Chant::finish(Tally& tally) {
  add_bar_line(false);
  return play(std::move(score_), tally);
}

void add_church_mode(Piece& piece, std::string_view mode) {
  struct ModePair {
    std::string_view numbers;  ///< of an authentic mode and its plagal one, which share a final and a scale
    std::string_view key;
  };
  static constexpr auto pairs = std::to_array<ModePair>({{"1 2 i ii", "D dorian"},
                                                         {"3 4 iii iv", "E phrygian"},
                                                         {"5 6 v vi", "F lydian"},
                                                         {"7 8 vii viii", "G mixolydian"}});
  if (trimmed(mode).empty()) return;
  add_field(piece, Field::Name::remark, "mode: " + std::string(trimmed(mode)));
  const std::string number = lowercase(Cursor(trimmed(mode)).take_until('.'));  // "1.0" from a data frame, or "VIII."
  for (const auto& [numbers, key] : pairs) {
    if (is_among(number, numbers)) add_field(piece, Field::Name::key, key);
  }
}

}  // namespace musicblast::corpora
