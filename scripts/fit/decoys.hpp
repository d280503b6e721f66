// Queries that a collection lacks, made from real ones: a part of one, turned round, with the options that people use.
#pragma once

#include <algorithm>
#include <cmath>
#include <random>

#include "blast/query.hpp"

namespace musicblast::fit {

enum class Turn : std::uint8_t {
  none,  ///< for a query from another repertoire than the collection's
  upside_down,
  pitches_backwards,
  backwards,
};

class DecoyMaker {
 public:
  explicit DecoyMaker(std::uint32_t seed) : random_(seed) {}

  bool chance(double share) { return std::bernoulli_distribution(share)(random_); }
  std::size_t below(std::size_t count) { return random_() % count; }
  /// Evenly on a logarithmic scale.
  std::size_t between(double least, double most) {
    return static_cast<std::size_t>(std::exp(std::uniform_real_distribution(std::log(least), std::log(most))(random_)));
  }

  /// At most so many events in a row, with their part of the curve.
  blast::Query part_of(blast::Query query, std::size_t events) {
    if (events >= query.events.size()) return query;
    const auto first =
        query.events.begin() + static_cast<std::ptrdiff_t>(chance(0.25) ? 0 : below(query.events.size() - events + 1));
    query.events = std::vector(first, first + static_cast<std::ptrdiff_t>(events));
    const float start_s = query.events.front().onset_s;
    if (!query.curve.empty()) {
      const auto frame = [&](float time_s) {
        return query.curve.begin() + std::min(std::ssize(query.curve), std::lround(time_s / query.curve_hop_s));
      };
      query.curve = std::vector(frame(start_s), frame(query.events.back().onset_s + query.events.back().duration_s));
    }
    for (blast::Event& event : query.events) event.onset_s -= start_s;
    return query;
  }

  static blast::Query turned(blast::Query query, Turn turn) {
    std::vector<blast::Event>& events = query.events;
    if (turn == Turn::upside_down) {
      const float twice_axis = mirror_of(events);
      for (blast::Event& event : events) event.pitch = twice_axis - event.pitch;
      for (float& pitch : query.curve) pitch = pitch > 0 ? twice_axis - pitch : 0;
    } else if (turn == Turn::pitches_backwards) {
      for (std::size_t k = 0; k < events.size() / 2; ++k)
        std::swap(events[k].pitch, events[events.size() - 1 - k].pitch);
    } else if (turn == Turn::backwards) {
      const float end_s = events.back().onset_s + events.back().duration_s;
      for (blast::Event& event : events) event.onset_s = end_s - event.onset_s - event.duration_s;
      std::ranges::sort(events, {}, &blast::Event::onset_s);
      std::ranges::reverse(query.curve);
    }
    return query;
  }

  blast::Query with_options(blast::Query query) {
    query.from_start = chance(0.1);
    if (!query.pitched()) return query;
    const bool typed = !query.performed() && query.events.size() < 60;
    query.contour = chance(typed ? 0.08 : 0.02);
    query.any_octave = typed && !query.contour && chance(0.12);
    query.exact_pitch = !query.contour && !query.any_octave && chance(0.03);
    query.timed = !typed || chance(query.contour || query.any_octave ? 0.3 : 0.9);
    query.ignore_repeats = chance(0.03);
    if (query.ignore_repeats) {
      std::vector<blast::Event> merged = query.events;
      const auto same = [](const blast::Event& a, const blast::Event& b) {
        return std::abs(a.pitch - b.pitch) <= 0.5F;
      };
      merged.erase(std::unique(merged.begin(), merged.end(), same), merged.end());
      if (merged.size() >= blast::Query::least_events) query.events = std::move(merged);
    }
    for (std::size_t k = 0; k < query.events.size(); ++k) {
      blast::Event& event = query.events[k];
      if (!query.timed) event = {event.pitch, static_cast<float>(k), 1};
      if (query.any_octave && k > 0)
        event.pitch =
            query.events[k - 1].pitch + std::remainder(event.pitch - query.events[k - 1].pitch - 0.5F, 12.0F) + 0.5F;
    }
    if (query.contour || query.exact_pitch || chance(0.08)) query.curve.clear();
    return query;
  }

 private:
  /// Twice the pitch about which the notes, turned upside down, keep most to their own scale.
  static float mirror_of(const std::vector<blast::Event>& events) {
    std::array<int, 12> counts{};
    for (const blast::Event& event : events) ++counts[std::lround(event.pitch) % 12];
    const auto kept = [&](int twice_axis) {
      int sum = 0;
      for (int k = 0; k < 12; ++k) sum += std::min(counts[k], counts[(twice_axis - k) % 12]);
      return sum;
    };
    int best = 2 * static_cast<int>(events[0].pitch) - 6;
    for (int twice_axis = best + 1, end = best + 12; twice_axis < end; ++twice_axis)
      best = kept(twice_axis) > kept(best) ? twice_axis : best;
    return static_cast<float>(best);
  }

  std::mt19937 random_;
};

}  // namespace musicblast::fit
