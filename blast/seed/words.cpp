#include "blast/seed/words.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace musicblast::blast {
namespace {

int letter_at(std::span<const Slice> slices, std::size_t index, Alphabet alphabet) {
  const int interval = slices[index].pitch - slices[index - 1].pitch;
  if (alphabet == Alphabet::pitches) return slices[index].pitch;
  if (alphabet == Alphabet::intervals) return interval;
  if (alphabet == Alphabet::contour) return std::clamp(interval, -1, 1);
  if (alphabet == Alphabet::rhythm) return ratio_group(log2_ratio_at(slices, index));
  return scale_steps(interval) + (alphabet == Alphabet::chords ? slices[index].chord << 8 : 0);
}

}  // namespace

std::vector<Slice> slices_of(MelodyView melody) {
  std::vector<Slice> slices;
  slices.reserve(melody.size());
  for (double onset = 0; const Tone tone : melody) {
    slices.push_back({.pitch = tone.pitch(), .onset = onset});
    onset += tone.length();
  }
  return slices;
}

std::vector<Slice> slices_of(const Query& query) {
  std::vector<Slice> slices;
  slices.reserve(query.events.size());
  for (const Event& event : query.events)
    slices.push_back({.pitch = static_cast<int>(std::lround(event.pitch)), .onset = event.onset_s});
  return slices;
}

std::vector<Word> words_of(std::span<const Slice> slices, Alphabet alphabet, std::size_t steps) {
  constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;
  std::vector<int> letters;
  std::vector<Word> words;
  for (std::size_t index = 1; index < slices.size(); ++index) {
    letters.push_back(letter_at(slices, index, alphabet));
    if (index < steps) continue;
    std::uint64_t hash = 1;
    for (const int letter : std::span(letters).last(steps)) hash = (hash + letter) * golden_ratio;
    words.push_back(static_cast<Word>(hash >> 32));
  }
  return words;
}

std::vector<Word> distinct(std::vector<Word> words) {
  std::ranges::sort(words);
  words.erase(std::unique(words.begin(), words.end()), words.end());
  return words;
}

float repeated_share(std::vector<Word> words) {
  const auto count = static_cast<float>(words.size());
  return words.empty() ? 0 : 1 - static_cast<float>(distinct(std::move(words)).size()) / count;
}

int scale_steps(int semitones) {
  constexpr std::array<int, 12> steps = {0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6};
  const int size = std::abs(semitones);
  return (7 * (size / 12) + steps[static_cast<std::size_t>(size % 12)]) * (semitones < 0 ? -1 : 1);
}

float log2_ratio_at(std::span<const Slice> slices, std::size_t index) {
  if (index < 2 || slices[index].starts_line || slices[index - 1].starts_line) return 0;
  const double ratio =
      (slices[index].onset - slices[index - 1].onset) / (slices[index - 1].onset - slices[index - 2].onset);
  return ratio > 0
             ? std::clamp(static_cast<float>(std::log2(ratio)), class_log2_ratios.front(), class_log2_ratios.back())
             : 0;
}

int ratio_group(float log2_ratio) { return std::clamp((ratio_class(log2_ratio) - even_class) / 2, -2, 2); }

}  // namespace musicblast::blast
