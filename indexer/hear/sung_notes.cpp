#include "indexer/hear/sung_notes.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <numbers>

namespace musicblast::indexer {
namespace {

using corpora::Note;
using corpora::PitchTrack;

/// What a new region must save, in squared semitones times seconds. Half a cycle of a vibrato of a semitone either way
/// saves 0.036, and a semitone between two notes of 0.1 s saves 0.05.
constexpr double region_cost = 0.04;
constexpr float worst_misfit = 2.25F;  ///< squared semitones; a stray frame counts no more
constexpr float levels_per_semitone = 6;
constexpr double shortest_note_s = 0.06;
constexpr double longest_glide_s = 0.14;
constexpr double glide_semitones_per_s = 11;
constexpr double longest_slip_s = 0.12;  ///< of the tracker, to another octave
constexpr float same_note_semitones = 0.55F;
constexpr float dip_db = 6;
constexpr double dip_reach_s = 0.12;

/// Frames `begin` to `end`, which hold one pitch.
struct Region {
  std::size_t begin = 0;
  std::size_t end = 0;
  float pitch = 0;

  [[nodiscard]] std::size_t size() const { return end - begin; }
};

bool is_sung(float pitch) { return pitch > 0 && pitch < 128; }

double seconds(const PitchTrack& track, const Region& region) {
  return track.hop_s * static_cast<double>(region.size());
}

std::size_t frames(const PitchTrack& track, double time_s) {
  return static_cast<std::size_t>(std::clamp(std::round(time_s / track.hop_s), 1.0, 1e6));
}

/// The mean of the middle half of the region's pitches: deaf to scoops like a median, and steadier under vibrato.
Region measured(const PitchTrack& track, std::size_t begin, std::size_t end) {
  std::vector<float> sorted(track.pitch.data() + begin, track.pitch.data() + end);
  std::erase_if(sorted, std::not_fn(is_sung));
  if (sorted.empty()) return {begin, end};
  std::ranges::sort(sorted);
  const std::size_t trimmed = (sorted.size() + 1) / 4;
  double sum = 0;
  for (std::size_t i = trimmed; i < sorted.size() - trimmed; ++i) sum += sorted[i];
  return {begin, end, static_cast<float>(sum / static_cast<double>(sorted.size() - 2 * trimmed))};
}

/// The staircase that fits an unbroken stretch of singing best, at `region_cost` a step.
std::vector<Region> stable_regions(const PitchTrack& track, std::size_t begin, std::size_t end) {
  const std::span<const float> pitch(track.pitch.data() + begin, end - begin);
  const auto [lowest, highest] = std::ranges::minmax(pitch);
  const auto levels = static_cast<std::size_t>((highest - lowest) * levels_per_semitone) + 2;
  const auto step_cost = static_cast<float>(region_cost / track.hop_s);
  std::vector<float> cost(levels, 0);         // above the best path's
  std::vector<std::size_t> since(levels, 0);  // where the best path to each level stepped onto it
  std::vector<std::size_t> last_step(pitch.size());
  for (std::size_t frame = 0; frame < pitch.size(); ++frame) {
    for (std::size_t level = 0; level < levels; ++level) {
      if (cost[level] > step_cost) {
        cost[level] = step_cost;
        since[level] = frame;
      }
      const float off = pitch[frame] - lowest - static_cast<float>(level) / levels_per_semitone;
      cost[level] += std::min(off * off, worst_misfit);
    }
    const auto best = std::ranges::min_element(cost);
    last_step[frame] = since[static_cast<std::size_t>(best - cost.begin())];
    for (const float least = *best; float& value : cost) value -= least;
  }
  std::vector<Region> regions;
  for (std::size_t to = pitch.size(); to > 0; to = last_step[to - 1]) {
    regions.push_back(measured(track, begin + last_step[to - 1], begin + to));
  }
  std::ranges::reverse(regions);
  return regions;
}

/// The median of the slopes from frame to frame, in semitones a second.
double slope(const PitchTrack& track, const Region& region) {
  std::vector<float> steps;
  for (std::size_t i = region.begin + 1; i < region.end; ++i) steps.push_back(track.pitch[i] - track.pitch[i - 1]);
  if (steps.empty()) return 0;
  std::ranges::sort(steps);
  return (steps[steps.size() / 2] + steps[(steps.size() - 1) / 2]) / (2 * track.hop_s);
}

bool is_note(const PitchTrack& track, std::span<const Region> regions, std::size_t index) {
  const Region& region = regions[index];
  const double length_s = seconds(track, region);
  if (length_s < shortest_note_s) return false;
  if (regions.size() == 1) return true;
  if (length_s <= longest_glide_s && std::abs(slope(track, region)) > glide_semitones_per_s) return false;
  const auto slipped_from = [&](const Region& other) {
    return other.size() > region.size() && std::abs(std::abs(other.pitch - region.pitch) - 12) < 1;
  };
  return length_s > longest_slip_s || !((index > 0 && slipped_from(regions[index - 1])) ||
                                        (index + 1 < regions.size() && slipped_from(regions[index + 1])));
}

/// A glide belongs to the note that it leads to, or at the end to the note that it leaves.
std::vector<Region> without_glides(const PitchTrack& track, std::span<const Region> regions) {
  std::vector<Region> notes;
  std::size_t begin = regions.front().begin;
  for (std::size_t i = 0; i < regions.size(); ++i) {
    if (!is_note(track, regions, i)) continue;
    const Region& region = regions[i];
    if (!notes.empty() && std::abs(notes.back().pitch - region.pitch) < same_note_semitones) {
      Region& last = notes.back();
      last.pitch += (region.pitch - last.pitch) * static_cast<float>(region.size()) /
                    static_cast<float>(region.size() + last.size());
      last.end = region.end;
    } else {
      notes.push_back({begin, region.end, region.pitch});
    }
    begin = region.end;
  }
  if (!notes.empty()) {
    notes.back().end = regions.back().end;
  } else if (const Region all = measured(track, begin, regions.back().end); seconds(track, all) >= shortest_note_s) {
    notes.push_back(all);
  }
  return notes;
}

/// Appends `note`, cut wherever its energy falls and rises again.
void append_repeated(const PitchTrack& track, Region note, std::vector<Region>& notes) {
  if (track.energy.size() == track.pitch.size()) {
    const std::size_t reach = frames(track, dip_reach_s);
    const std::size_t margin = frames(track, 1.5 * shortest_note_s);
    const float* energy = track.energy.data();
    for (std::size_t i = note.begin + margin; i + margin < note.end; ++i) {
      if (i < note.begin + margin || energy[i] > *std::min_element(energy + i - margin / 2, energy + i + margin))
        continue;
      const float before = *std::max_element(energy + i - std::min(reach, i - note.begin), energy + i);
      const float after = *std::max_element(energy + i, energy + std::min(i + reach + 1, note.end));
      if (std::min(before, after) - energy[i] < dip_db) continue;
      notes.push_back({note.begin, i, note.pitch});
      note.begin = i;
    }
  }
  notes.push_back(note);
}

std::uint8_t velocity(const PitchTrack& track, const Region& note, float loudest_db) {
  constexpr float loudest = 110;
  constexpr float per_db = 2;
  const float peak_db = *std::max_element(track.energy.data() + note.begin, track.energy.data() + note.end);
  return static_cast<std::uint8_t>(std::max(1.0F, loudest + per_db * (peak_db - loudest_db)));
}

std::vector<Note> notes_of(const PitchTrack& track, std::span<const Region> regions) {
  const bool has_energy = !regions.empty() && track.energy.size() == track.pitch.size();
  const float loudest_db = has_energy ? std::ranges::max(track.energy) : 0;
  std::vector<Note> notes;
  for (const Region& region : regions) {
    Note& note = notes.emplace_back(Note{.onset_s = track.time_s(region.begin), .duration_s = seconds(track, region)});
    note.cents = 100 * (region.pitch - std::round(region.pitch));
    note.voice = 1;
    if (has_energy) note.velocity = velocity(track, region, loudest_db);
  }
  const double tuning = tuning_cents(notes) / 100;
  for (std::size_t i = 0; i < notes.size(); ++i) {
    notes[i].pitch = std::clamp(static_cast<int>(std::lround(regions[i].pitch - tuning)), 0, 127);
    notes[i].cents = 100 * (regions[i].pitch - static_cast<float>(notes[i].pitch));
  }
  return notes;
}

constexpr double radians_per_cent = 2 * std::numbers::pi / 100;

/// The mean of the notes' cents as points on a circle. Longer notes count more, up to a second.
std::complex<double> mean_deviation(std::span<const Note> notes) {
  std::complex<double> sum;
  double weights = 0;
  for (const Note& note : notes) {
    sum += std::polar(std::min(note.duration_s, 1.0), note.cents * radians_per_cent);
    weights += std::min(note.duration_s, 1.0);
  }
  return weights > 0 ? sum / weights : sum;
}

}  // namespace

double tuning_cents(std::span<const Note> notes) { return std::arg(mean_deviation(notes)) / radians_per_cent; }

double share_in_tune(std::span<const Note> notes) { return std::abs(mean_deviation(notes)); }

std::vector<Note> sung_notes(const PitchTrack& track) {
  std::vector<Region> regions;
  for (std::size_t begin = 0, end = 0; begin < track.pitch.size(); begin = end + 1) {
    for (end = begin; end < track.pitch.size() && is_sung(track.pitch[end]);) ++end;
    if (end == begin) continue;
    for (const Region& note : without_glides(track, stable_regions(track, begin, end))) {
      append_repeated(track, note, regions);
    }
  }
  return notes_of(track, regions);
}

std::vector<Note> notes_within(const PitchTrack& track, std::span<const FrameRange> ranges) {
  std::vector<Region> regions;
  for (const auto& [begin, end] : ranges) {
    if (const Region region = measured(track, begin, end); region.pitch > 0) regions.push_back(region);
  }
  return notes_of(track, regions);
}

}  // namespace musicblast::indexer
