#include "indexer/voices/voices.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <utility>

#include "indexer/voices/texture.hpp"

namespace musicblast::indexer {
namespace {

// Costs in nats, set on Bach's chorales and on the fugues of (n)ASAP's training part.
constexpr float leap_cost = 0.21F;     ///< a semitone from the voice's last note
constexpr float resting_leap = 0.5F;   ///< what is left of that after a long rest
constexpr float stray_cost = 0.006F;   ///< a squared semitone from the voice's recent mean
constexpr float memory = 0.5F;         ///< weight of the newest note in that mean
constexpr float home_cost = 0.06F;     ///< a semitone from where the voice lies when all sound
constexpr float rest_cost = 7.0F;      ///< of a long rest
constexpr float half_rest = 0.5F;      ///< in typical steps: the rest that costs half of that
constexpr float crossing_cost = 1.8F;  ///< for each sounding voice on the wrong side
constexpr float silent_crossing_cost = 0.5F;
constexpr float overlap_cost = 12.0F;  ///< of cutting the whole of the last note
constexpr float spare_cost = 8.0F;     ///< of a note in a voice beyond those that usually sound
// Kilian's chord penalties.
constexpr float chord_cost = 0.5F;
constexpr float chord_span_cost = 3.0F;    ///< at an octave; it grows with the fourth power
constexpr float chord_length_cost = 8.0F;  ///< of wholly different lengths
constexpr float chord_velocity_cost = 0.02F;
constexpr float forbidden = 1000;

struct Voice {
  double onset_s = -1e9;  ///< of its last chord
  double end_s = -1e9;
  double heard_until_s = -1e9;
  float pitch = 0;  ///< the top of that chord; 0 before the first
  float mean = 0;
  int velocity = 0;
};

/// A beam search, note by note.
class Search {
 public:
  Search(std::span<const TidyNote> notes, const VoiceOptions& options)
      : options_(options),
        texture_(notes, options.voicing == Voicing::chordal, static_cast<std::size_t>(options.most_voices)),
        step_s_(typical_step_s(notes)),
        voices_(texture_.voices()) {}

  void add(const TidyNote& note) {
    const std::size_t count = texture_.voices();
    homes_ = texture_.homes(note.onset_s);
    moves_.clear();
    for (std::size_t reading = 0; reading < costs_.size(); ++reading) {
      const std::span<const Voice> voices(&voices_[reading * count], count);
      for (std::size_t slot = 0; slot < count; ++slot) {
        moves_.push_back({costs_[reading] + cost(voices, slot, note),
                          {static_cast<std::uint8_t>(reading), static_cast<std::uint8_t>(slot)}});
        if (slot >= homes_.size() && voices[slot].pitch == 0) break;  // unused spare voices are all alike
      }
    }
    const float best = std::ranges::min(moves_, {}, &Move::cost).cost;
    std::erase_if(moves_, [&](const Move& move) { return move.cost > best + beam_width; });
    std::ranges::sort(moves_);
    keep_best(note);
  }

  [[nodiscard]] std::vector<std::size_t> slots() const {
    std::vector<std::size_t> slots(trail_.size() / options_.beam);
    for (std::size_t i = slots.size(), reading = 0; i-- > 0;) {
      const Decision step = trail_[i * options_.beam + reading];
      slots[i] = step.slot;
      reading = step.reading;
    }
    return slots;
  }

 private:
  static constexpr float beam_width = 25;
  struct Decision {
    std::uint8_t reading = 0;
    std::uint8_t slot = 0;
    auto operator<=>(const Decision&) const = default;
  };
  struct Move {
    float cost = 0;
    Decision step;
    auto operator<=>(const Move&) const = default;
  };

  [[nodiscard]] float joining_chord(const Voice& voice, const TidyNote& note) const {
    if (options_.voicing == Voicing::melodic) return forbidden;
    const float octaves = (voice.pitch - static_cast<float>(note.pitch)) / 12;
    const auto [shorter, longer] = std::minmax({voice.end_s - voice.onset_s, note.end_s - note.onset_s});
    return chord_cost + chord_span_cost * std::pow(octaves, 4.0F) +
           chord_length_cost * static_cast<float>(1 - shorter / longer) +
           chord_velocity_cost * static_cast<float>(std::abs(voice.velocity - note.velocity));
  }

  [[nodiscard]] float following(const Voice& voice, const TidyNote& note) const {
    if (voice.pitch == 0) return rest_cost;
    const auto pitch = static_cast<float>(note.pitch);
    const auto rest = static_cast<float>(std::max(0.0, note.onset_s - voice.heard_until_s) / step_s_);
    const float rested = rest / (rest + half_rest);
    const float stray = std::min(std::abs(pitch - voice.mean), 24.0F);
    float sum = rest_cost * rested + (1 - rested * (1 - resting_leap)) *
                                         (leap_cost * std::abs(pitch - voice.pitch) + stray_cost * stray * stray);
    if (voice.end_s > note.onset_s) {
      const auto cut = static_cast<float>((voice.end_s - note.onset_s) / (voice.end_s - voice.onset_s));
      sum += overlap_cost * cut * (cut > 0.5F || voice.end_s >= note.end_s ? 3.0F : 1.0F);
    }
    return sum;
  }

  [[nodiscard]] float cost(std::span<const Voice> voices, std::size_t slot, const TidyNote& note) const {
    const Voice& voice = voices[slot];
    if (voice.onset_s == note.onset_s) return joining_chord(voice, note);
    float sum = following(voice, note);
    if (slot >= homes_.size()) return sum + spare_cost;
    const auto pitch = static_cast<float>(note.pitch);
    for (std::size_t other = 0; other < homes_.size(); ++other) {
      const Voice& neighbour = voices[other];
      if (other == slot || neighbour.pitch == 0 || (other < slot ? neighbour.pitch >= pitch : neighbour.pitch <= pitch))
        continue;
      if (neighbour.end_s != note.onset_s) sum += neighbour.end_s > note.onset_s ? crossing_cost : silent_crossing_cost;
    }
    return sum + home_cost * std::abs(pitch - homes_[slot]);
  }

  static void extend(Voice& voice, const TidyNote& note) {
    if (voice.onset_s == note.onset_s) return;
    const auto pitch = static_cast<float>(note.pitch);
    const float mean = voice.pitch == 0 ? pitch : voice.mean + memory * (pitch - voice.mean);
    voice = {note.onset_s, note.end_s, note.heard_until_s, std::max(pitch, 1.0F), mean, note.velocity};
  }

  /// Of readings whose voices all end on the same notes only the cheapest stays, so that the beam holds real rivals.
  void keep_best(const TidyNote& note) {
    const std::size_t count = texture_.voices();
    const auto alike = [](const Voice& a, const Voice& b) { return a.pitch == b.pitch && a.end_s == b.end_s; };
    next_.clear();
    costs_.clear();
    for (const Move& move : moves_) {
      next_.insert(next_.end(), &voices_[move.step.reading * count], &voices_[move.step.reading * count] + count);
      const std::span<Voice> voices = std::span(next_).last(count);
      extend(voices[move.step.slot], note);
      bool known = false;
      for (std::size_t kept = 0; kept < costs_.size() && !known; ++kept) {
        known = std::equal(voices.begin(), voices.end(), &next_[kept * count], alike);
      }
      if (known) {
        next_.resize(next_.size() - count);
        continue;
      }
      costs_.push_back(move.cost - moves_[0].cost);
      trail_.push_back(move.step);
      if (costs_.size() == options_.beam) break;
    }
    trail_.resize(trail_.size() + options_.beam - costs_.size());
    std::swap(voices_, next_);
  }

  VoiceOptions options_;
  Texture texture_;
  double step_s_;
  std::span<const float> homes_;
  std::vector<float> costs_ = {0};  ///< of each reading, rising
  std::vector<Voice> voices_;       ///< of each reading in turn
  std::vector<Voice> next_;
  std::vector<Move> moves_;
  std::vector<Decision> trail_;  ///< `beam` steps for each note
};

/// Numbers the groups that `keys` name from 1, by falling mean of `heights`.
std::vector<std::uint16_t> numbered(std::span<const std::size_t> keys, std::span<const int> heights) {
  std::map<std::size_t, std::pair<double, double>> sums;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    auto& [sum, count] = sums[keys[i]];
    sum += heights[i];
    ++count;
  }
  std::vector<std::pair<double, std::size_t>> order;
  order.reserve(sums.size());
  for (const auto& [key, sum] : sums) order.emplace_back(-sum.first / sum.second, key);
  std::ranges::sort(order);
  std::map<std::size_t, std::uint16_t> number;
  for (std::size_t rank = 0; rank < order.size(); ++rank)
    number[order[rank].second] = static_cast<std::uint16_t>(rank + 1);
  std::vector<std::uint16_t> numbers(keys.size());
  std::ranges::transform(keys, numbers.begin(), [&](std::size_t key) { return number[key]; });
  return numbers;
}

}  // namespace

std::vector<std::uint16_t> voices_of(std::span<const TidyNote> notes, const VoiceOptions& options) {
  if (notes.empty()) return {};
  VoiceOptions bounded = options;
  bounded.beam = std::clamp<std::size_t>(options.beam, 1, UINT8_MAX);
  Search search(notes, bounded);
  std::vector<int> pitches;
  for (const TidyNote& note : notes) {
    search.add(note);
    pitches.push_back(note.pitch);
  }
  return numbered(search.slots(), pitches);
}

void separate_voices(corpora::Piece& piece, const VoiceOptions& options) {
  constexpr int below_all_pitches = -128;
  // A limit holds for the piece, so then its parts cannot each have voices of their own.
  std::map<std::size_t, std::vector<std::size_t>> groups;
  const auto drum = [&](const corpora::Note& note) { return piece.parts.at(note.part).percussion; };
  for (std::size_t i = 0; i < piece.notes.size(); ++i) {
    const corpora::Note& note = piece.notes[i];
    groups[options.most_voices > 0 && !drum(note) ? 0 : note.part + 1U].push_back(i);
  }
  std::vector<std::size_t> keys(piece.notes.size());
  std::vector<int> heights(piece.notes.size());
  for (const auto& [group, members] : groups) {
    std::vector<corpora::Note> notes;
    for (const std::size_t i : members) notes.push_back(piece.notes[i]);
    const std::vector<TidyNote> tidy = tidied(notes, piece.pedals);
    const std::vector<std::uint16_t> voices = voices_of(tidy, options);
    std::array<double, Texture::most_voices + 1> chord_s{};  // each voice's next chord: its tidy and its true onset
    std::array<double, Texture::most_voices + 1> first_s{};
    std::array<double, Texture::most_voices + 1> limit_s{};
    first_s.fill(HUGE_VAL);
    chord_s.fill(HUGE_VAL);
    for (std::size_t i = tidy.size(); i-- > 0;) {
      const std::size_t index = members[tidy[i].index];
      const std::uint16_t voice = voices[i];
      corpora::Note& note = piece.notes[index];
      if (std::exchange(chord_s[voice], tidy[i].onset_s) != tidy[i].onset_s) limit_s[voice] = first_s[voice];
      first_s[voice] = std::min(first_s[voice], note.onset_s);
      note.duration_s = std::min(note.duration_s, limit_s[voice] - note.onset_s);
      keys[index] = group * chord_s.size() + voice;
      heights[index] = note.pitch + (drum(note) ? below_all_pitches : 0);
    }
  }
  const std::vector<std::uint16_t> numbers = numbered(keys, heights);
  for (std::size_t i = 0; i < numbers.size(); ++i) piece.notes[i].voice = numbers[i];
}

}  // namespace musicblast::indexer
