#include "blast/repeats/similarity.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <map>

namespace musicblast::blast::repeats {
namespace {

constexpr float most_nats = 3;  ///< for one facet of one event: a rare one is mostly seen only in its own repeats
constexpr std::size_t neighbourhood = 6;  ///< events either way
constexpr float barrier = -1000;

/// For each Likeness, the alphabet and the length of its seeds.
constexpr std::array<std::pair<Alphabet, std::size_t>, 6> seed_words = {{{Alphabet::scale_steps, 3},
                                                                         {Alphabet::pitches, 3},
                                                                         {Alphabet::scale_steps, 3},
                                                                         {Alphabet::contour, 6},
                                                                         {Alphabet::rhythm, 6},
                                                                         {Alphabet::chords, 3}}};

bool near(int a, int b) { return std::abs(a - b) <= 2 && a * b > 0; }

}  // namespace

Similarity::Similarity(std::span<const Slice> events, Likeness likeness, const Fidelity& fidelity)
    : likeness_(likeness),
      fidelity_(fidelity),
      other_move_(std::log(1 - fidelity.same_move - fidelity.near_move)),
      other_ratio_(std::log(1 - fidelity.same_ratio)),
      other_chord_(std::log(1 - fidelity.same_chord)),
      by_move_(likeness != Likeness::rhythm),
      by_ratio_(likeness == Likeness::rhythm || likeness == Likeness::melody),
      by_chord_((likeness == Likeness::chords || likeness == Likeness::melody) &&
                std::ranges::any_of(events, [](const Slice& event) { return event.chord != 1; })),
      steps_(events.size()) {
  for (std::size_t i = 0; i < events.size(); ++i) {
    Features& step = steps_[i];
    step.starts_line = i == 0 || events[i].starts_line;
    step.chord = events[i].chord;
    if (step.starts_line) continue;
    const int interval = events[i].pitch - events[i - 1].pitch;
    step.move = likeness == Likeness::pitch     ? events[i].pitch
                : likeness == Likeness::contour ? std::clamp(interval, -1, 1)
                                                : interval;
    step.ratio = log2_ratio_at(events, i);
  }
  weigh();
  const auto [alphabet, word_steps] = seed_words.at(static_cast<std::size_t>(likeness));
  words_ = words_of(events, alphabet, word_steps);
}

void Similarity::weigh() {
  const float each = 1 / static_cast<float>(steps_.size());
  std::map<int, float> moves;
  std::map<int, float> chords;
  std::vector<float> ratios;
  for (const Features& step : steps_) {
    moves[step.move] += each;
    chords[step.chord] += each;
    ratios.push_back(step.ratio);
  }
  std::ranges::sort(ratios);
  const auto nats = [](float share, float chance) { return std::min(std::log(share / chance), most_nats); };
  const bool has_near = likeness_ != Likeness::pitch && likeness_ != Likeness::contour;
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    Features& step = steps_[i];
    // Chance is the larger of a thing's share in the piece and its share nearby.
    const std::size_t first = i - std::min(i, neighbourhood);
    const std::span nearby = std::span(steps_).subspan(first, std::min(steps_.size(), i + neighbourhood + 1) - first);
    const auto chance_of = [&](float in_piece, const auto& alike) {
      return std::max(in_piece, static_cast<float>(std::ranges::count_if(nearby, alike) - 1) / (2 * neighbourhood));
    };
    const auto same_move = [&](const Features& other) { return other.move == step.move; };
    const auto same_ratio = [&](const Features& other) {
      return std::abs(other.ratio - step.ratio) <= fidelity_.ratio_tolerance;
    };
    const auto same_chord = [&](const Features& other) { return other.chord == step.chord; };
    step.same_move =
        nats(fidelity_.same_move + (has_near ? 0 : fidelity_.near_move), chance_of(moves[step.move], same_move));
    float chance = each;
    for (auto other = moves.lower_bound(step.move - 2); other != moves.upper_bound(step.move + 2); ++other) {
      if (other->first != step.move && near(other->first, step.move)) chance += other->second;
    }
    step.near_move = has_near ? std::min(nats(fidelity_.near_move, chance), step.same_move / 2) : other_move_;
    const auto alike = std::ranges::upper_bound(ratios, step.ratio + fidelity_.ratio_tolerance) -
                       std::ranges::lower_bound(ratios, step.ratio - fidelity_.ratio_tolerance);
    step.same_ratio = nats(fidelity_.same_ratio, chance_of(each * static_cast<float>(alike), same_ratio));
    step.same_chord = nats(fidelity_.same_chord, chance_of(chords[step.chord], same_chord));
  }
}

float Similarity::operator()(std::size_t a, std::size_t b) const {
  const Features& x = steps_[a];
  const Features& y = steps_[b];
  if (x.starts_line || y.starts_line) return barrier;
  float sum = 0;
  if (by_move_)
    sum += x.move == y.move       ? std::min(x.same_move, y.same_move)
           : near(x.move, y.move) ? std::min(x.near_move, y.near_move)
                                  : other_move_;
  if (by_ratio_)
    sum +=
        std::abs(x.ratio - y.ratio) <= fidelity_.ratio_tolerance ? std::min(x.same_ratio, y.same_ratio) : other_ratio_;
  if (by_chord_) {
    const bool as_thick = std::popcount(x.chord) == std::popcount(y.chord);
    sum += x.chord == y.chord ? std::min(x.same_chord, y.same_chord) : other_chord_ / (as_thick ? 2 : 1);
  }
  return sum;
}

bool Similarity::may_open(std::size_t a, std::size_t b) const {
  return by_ratio_ && !steps_[a].starts_line && !steps_[b].starts_line &&
         (!by_move_ || steps_[a].move == steps_[b].move);
}

}  // namespace musicblast::blast::repeats
