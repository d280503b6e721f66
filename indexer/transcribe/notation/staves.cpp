#include "indexer/transcribe/notation/staves.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <vector>

namespace musicblast::indexer {
namespace {

using corpora::Note;
using corpora::Quarters;

constexpr int voices_per_staff = 4;
constexpr std::size_t beam = 12;

// Kilian's four penalties (2004, section 2.2), on written notes. Set by reading transcriptions of piano/train.
constexpr double pitch_cost = 0.06;   // for each semitone from the voice's last chord, up to an octave
constexpr double gap_cost = 0.5;      // for a voice that starts again after a rest
constexpr double chord_cost = 0.9;    // for each note that gives up its own length to share a stem
constexpr double overlap_cost = 1.6;  // for each halving of a note that the next one cuts short
constexpr double crossing_cost = 2.5;
constexpr double lower_voice_cost = 0.35;  // for each chord that is not in the first voice

constexpr float line_pull = 1.2F;  // in log-odds, of a note on the staff of the one before or after it in its line

/// Pairs of notes that are each other's nearest in pitch, of which the second starts as the first ends.
std::vector<std::pair<std::size_t, std::size_t>> line_links(std::span<const Note> notes) {
  constexpr std::size_t reach = 10;
  constexpr int widest_step = 5;
  const auto nearest = [&](std::size_t i, int direction) {
    std::size_t best = i;
    int least = widest_step + 1;
    for (std::size_t k = 1, other = i + direction; k <= reach && other < notes.size(); ++k, other += direction) {
      const Note& first = notes[std::min(i, other)];
      const double room = (notes[std::max(i, other)].position - first.position).value();
      const int step = std::abs(notes[other].pitch - notes[i].pitch);
      if (room > 0.6 * first.length.value() && room < 2.5 * first.length.value() && step < least)
        std::tie(best, least) = std::pair(other, step);
    }
    return best;
  };
  std::vector<std::pair<std::size_t, std::size_t>> links;
  for (std::size_t i = 0; i < notes.size(); ++i) {
    if (const std::size_t next = nearest(i, 1); next != i && nearest(next, -1) == i) links.emplace_back(i, next);
  }
  return links;
}

/// Notes of one staff that start and end together.
struct Group {
  Quarters position;
  Quarters length;
  std::vector<std::size_t> notes;
  double pitch = 0;  ///< the mean
};

std::vector<Group> groups_of(std::span<const Note> notes, int staff) {
  std::vector<std::size_t> order;
  for (std::size_t i = 0; i < notes.size(); ++i) {
    if (notes[i].staff == staff && !notes[i].grace) order.push_back(i);
  }
  std::ranges::sort(order, {}, [&](std::size_t i) { return std::tuple(notes[i].position, -notes[i].pitch, i); });
  std::vector<Group> groups;
  for (const std::size_t i : order) {
    if (groups.empty() || groups.back().position != notes[i].position || groups.back().length != notes[i].length) {
      groups.push_back({notes[i].position, notes[i].length});
    }
    Group& group = groups.back();
    group.notes.push_back(i);
    group.pitch += (notes[i].pitch - group.pitch) / static_cast<double>(group.notes.size());
  }
  return groups;
}

struct Reading {
  double cost = 0;
  std::array<const Group*, voices_per_staff> last{};
  std::size_t trail = 0;
};

double joining_cost(const Reading& reading, const Group& group, int voice) {
  double cost = lower_voice_cost * voice;
  for (int other = 0; other < voices_per_staff; ++other) {
    const Group* sounding = reading.last[other];
    if (other == voice || sounding == nullptr || sounding->position + sounding->length <= group.position) continue;
    if ((other < voice) != (sounding->pitch > group.pitch)) cost += crossing_cost;
  }
  const Group* last = reading.last[voice];
  if (last == nullptr) return cost + gap_cost + 6 * pitch_cost;
  const double room = (group.position - last->position).value();
  if (room == 0) {
    const double unlike = std::abs(std::log2(group.length.value() / last->length.value()));
    return cost + chord_cost * unlike * static_cast<double>(std::min(group.notes.size(), last->notes.size()));
  }
  const double kept = room / last->length.value();
  cost += pitch_cost * std::min(std::abs(group.pitch - last->pitch), 12.0);
  return cost + (kept < 1 ? -overlap_cost * std::log2(kept) : kept > 1 ? gap_cost : 0);
}

/// For each group, from 0.
std::vector<int> voices_of(const std::vector<Group>& groups, int most_voices) {
  std::vector<std::pair<std::size_t, int>> trails(1);  // the one before, and a voice
  std::vector<Reading> readings(1);
  for (const Group& group : groups) {
    std::vector<std::pair<Reading, int>> next;
    for (const Reading& reading : readings) {
      for (int voice = 0; voice < most_voices; ++voice) {
        Reading& longer = next.emplace_back(reading, voice).first;
        longer.cost += joining_cost(reading, group, voice);
        longer.last[voice] = &group;
      }
    }
    std::ranges::stable_sort(next, {}, [](const auto& entry) { return entry.first.cost; });
    readings.clear();
    for (const auto& [reading, voice] : next) {
      if (readings.size() == beam || std::ranges::count(readings, reading.last, &Reading::last) > 0) continue;
      trails.emplace_back(reading.trail, voice);
      readings.push_back({reading.cost, reading.last, trails.size() - 1});
    }
  }
  std::vector<int> voices(groups.size());
  for (std::size_t i = groups.size(), at = readings[0].trail; i-- > 0; at = trails[at].first)
    voices[i] = trails[at].second;
  return voices;
}

/// Gives the notes of one voice lengths that fit: one for each chord, ending by the next.
void fit_lengths(std::span<Note> notes, const std::vector<const Group*>& voice) {
  for (auto first = voice.begin(); first != voice.end();) {
    const auto end =
        std::find_if(first, voice.end(), [&](const Group* group) { return group->position != (*first)->position; });
    Quarters length = (*std::max_element(first, end, [](const Group* a, const Group* b) {
                        return a->notes.size() < b->notes.size();
                      }))->length;
    if (end != voice.end()) {
      const Quarters room = (*end)->position - (*first)->position;
      if (std::any_of(first, end, [&](const Group* group) { return group->length >= room; })) length = room;
    }
    for (; first != end; ++first) {
      for (const std::size_t i : (*first)->notes) notes[i].length = length;
    }
  }
}

/// A grace note takes the voice of the nearest note at its place.
void attach_graces(std::span<Note> notes) {
  constexpr std::size_t reach = 32;
  for (std::size_t i = 0; i < notes.size(); ++i) {
    if (!notes[i].grace) continue;
    const Note& main = std::ranges::min(notes.subspan(i, std::min(reach, notes.size() - i)), {}, [&](const Note& note) {
      return std::tuple(note.grace, note.position != notes[i].position, note.staff != notes[i].staff,
                        std::abs(note.pitch - notes[i].pitch));
    });
    notes[i].staff = main.staff;
    notes[i].voice = std::max<std::uint16_t>(main.voice, 1);
  }
}

}  // namespace

bool has_chords(std::span<const Note> notes) {
  std::size_t overlaps = 0;
  for (std::size_t i = 1; i < notes.size(); ++i) {
    const double shared_s = std::min(notes[i - 1].end_s(), notes[i].end_s()) - notes[i].onset_s;
    overlaps += shared_s > 0.6 * std::min(notes[i - 1].duration_s, notes[i].duration_s) ||
                notes[i].position == notes[i - 1].position;
  }
  return overlaps * 12 > notes.size();
}

void choose_staves(std::span<Note> notes, std::span<const Hint> hints) {
  const auto count = static_cast<std::ptrdiff_t>(notes.size());
  const auto low = std::ranges::count_if(notes, [](const Note& note) { return note.pitch < 55; });
  const auto high = std::ranges::count_if(notes, [](const Note& note) { return note.pitch > 65; });
  const auto [lowest, highest] = std::ranges::minmax_element(notes, {}, &Note::pitch);
  const bool two = (low * 50 > count && high * 50 > count) || highest->pitch - lowest->pitch > 43;
  std::vector<float> odds;
  odds.reserve(hints.size());
  for (const Hint& hint : hints) odds.push_back(hint.lower_staff);
  // A line that moves by small steps stays on its staff, or each would be left with holes.
  const std::vector<std::pair<std::size_t, std::size_t>> links = line_links(notes);
  for (int round = 0; round < 4; ++round) {
    std::vector<float> pull(notes.size());
    for (const auto& [from, to] : links) {
      pull[from] += std::tanh(odds[to] / 2);
      pull[to] += std::tanh(odds[from] / 2);
    }
    for (std::size_t i = 0; i < notes.size(); ++i) odds[i] = (odds[i] + hints[i].lower_staff + line_pull * pull[i]) / 2;
  }
  for (std::size_t i = 0; i < notes.size(); ++i)
    notes[i].staff = hints[i].known ? hints[i].known->staff : two && odds[i] > 0 ? 2 : 1;
}

void choose_voices(std::span<Note> notes, int most_voices) {
  most_voices = std::clamp(most_voices, 1, voices_per_staff);
  for (const int staff : {1, 2}) {
    const std::vector<Group> groups = groups_of(notes, staff);
    const std::vector<int> voices = voices_of(groups, most_voices);
    std::array<std::vector<const Group*>, voices_per_staff> members;
    for (std::size_t i = 0; i < groups.size(); ++i) {
      members[voices[i]].push_back(&groups[i]);
      for (const std::size_t note : groups[i].notes)
        notes[note].voice = static_cast<std::uint16_t>(voices_per_staff * (staff - 1) + voices[i] + 1);
    }
    for (const auto& voice : members) fit_lengths(notes, voice);
  }
  attach_graces(notes);
}

}  // namespace musicblast::indexer
