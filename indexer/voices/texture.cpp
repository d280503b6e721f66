#include "indexer/voices/texture.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace musicblast::indexer {
namespace {

constexpr double usual_share = 0.06;  ///< of the moments must have so many voices for them to be usual
constexpr double home_steps = 16.0;   ///< typical steps over which a moment's weight falls by e

/// Calls `visit(time_s, sounding)` at each onset, with the sounding notes from the top down.
void for_each_moment(std::span<const TidyNote> notes, bool chords, const auto& visit) {
  const auto same_chord = [](const TidyNote& top, const TidyNote& note) {
    return top.onset_s == note.onset_s && top.pitch - note.pitch <= 12 &&
           std::abs(top.end_s - note.end_s) < (top.end_s - top.onset_s) / 3;
  };
  std::vector<TidyNote> sounding;
  for (std::size_t i = 0; i < notes.size();) {
    const double time_s = notes[i].onset_s;
    std::erase_if(sounding, [&](const TidyNote& note) { return note.end_s <= time_s; });
    for (; i < notes.size() && notes[i].onset_s == time_s; ++i) {
      if (chords && !sounding.empty() && same_chord(sounding.back(), notes[i])) continue;
      if (sounding.size() == Texture::most_voices) sounding.erase(sounding.begin());
      sounding.push_back(notes[i]);
    }
    std::ranges::sort(sounding, std::greater(), &TidyNote::pitch);
    visit(time_s, sounding);
  }
}

}  // namespace

int polyphony_of(std::span<const corpora::Note> notes, double share) {
  std::vector<std::pair<double, int>> changes;
  for (const corpora::Note& note : notes) changes.insert(changes.end(), {{note.onset_s, 1}, {note.end_s(), -1}});
  std::ranges::sort(changes);
  std::vector<double> time_s(1);
  int count = 0;
  for (std::size_t i = 0; i + 1 < changes.size(); ++i) {
    if ((count += changes[i].second) <= 0) continue;
    time_s.resize(std::max(time_s.size(), static_cast<std::size_t>(count) + 1));
    time_s[static_cast<std::size_t>(count)] += changes[i + 1].first - changes[i].first;
  }
  std::partial_sum(time_s.begin(), time_s.end(), time_s.begin());
  return static_cast<int>(std::ranges::lower_bound(time_s, share * time_s.back()) - time_s.begin());
}

Texture::Texture(std::span<const TidyNote> notes, bool chords, std::size_t limit) {
  std::array<double, most_voices + 1> at_least{};
  for_each_moment(notes, chords, [&](double, const std::vector<TidyNote>& sounding) {
    for (std::size_t count = 1; count <= sounding.size(); ++count) ++at_least[count];
  });
  for (std::size_t count = 1; count <= (limit == 0 ? most_voices : std::min(limit, most_voices)); ++count) {
    if (at_least[count] > 0) voices_ = count;
    if (at_least[count] > usual_share * at_least[1]) usual_voices_ = count;
  }
  if (chords && limit == 0) voices_ = usual_voices_;

  std::vector<float> weights;
  for_each_moment(notes, chords, [&](double time_s, const std::vector<TidyNote>& sounding) {
    times_s_.push_back(time_s);
    const bool full = sounding.size() >= usual_voices_;
    weights.push_back(full ? 1 : 0);
    for (std::size_t voice = 0; voice < usual_voices_; ++voice) {
      const std::size_t rank = voice == 0 ? 0 : voice * (sounding.size() - 1) / (usual_voices_ - 1);
      homes_.push_back(full ? static_cast<float>(sounding[rank].pitch) : 0);
    }
  });

  // A weighted mean that fades with time either way, in one pass forwards and one backwards. The fading stops short of
  // zero, so that a long solo still knows of the full passages on either side.
  constexpr float faintest = 1e-6F;
  const double fading_s = home_steps * typical_step_s(notes);
  const auto carry = [&](std::size_t from, std::size_t to) {
    if (weights[from] == 0) return;
    const float kept = std::max(static_cast<float>(std::exp(-std::abs(times_s_[to] - times_s_[from]) / fading_s)),
                                faintest / weights[from]);
    weights[to] += kept * weights[from];
    for (std::size_t voice = 0; voice < usual_voices_; ++voice) {
      homes_[to * usual_voices_ + voice] += kept * homes_[from * usual_voices_ + voice];
    }
  };
  for (std::size_t i = 1; i < weights.size(); ++i) carry(i - 1, i);
  for (std::size_t i = weights.size(); i-- > 1;) carry(i, i - 1);
  for (std::size_t i = 0; i < homes_.size(); ++i) homes_[i] /= weights[i / usual_voices_];
}

std::span<const float> Texture::homes(double time_s) const {
  const auto moment = std::min(std::ranges::lower_bound(times_s_, time_s) - times_s_.begin(), std::ssize(times_s_) - 1);
  return std::span(homes_).subspan(static_cast<std::size_t>(moment) * usual_voices_, usual_voices_);
}

}  // namespace musicblast::indexer
