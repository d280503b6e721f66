// The part of the table that an alignment may use, and how likely it is to start at each note.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "blast/query.hpp"

namespace musicblast::blast {

/// The diagonals of a large table that are worth filling. A cell's diagonal is its note less its event.
struct Band {
  std::ptrdiff_t lowest = 0;
  std::ptrdiff_t highest = 0;
};

struct Window {
  static constexpr float barred = -1e6F;

  /// How many notes of a melody a query may use. Players go round a tune of any length again, and singers round a short
  /// one.
  [[nodiscard]] static std::size_t end_for(const Query& query, std::size_t notes) {
    constexpr std::size_t short_melody = 64;
    const bool goes_round = query.kind == QueryKind::played || (query.performed() && notes < short_melody);
    const std::size_t end = notes + (goes_round ? std::min(notes, query.events.size()) : 0);
    return query.from_start ? std::min(end, 3 * query.events.size()) : end;
  }

  Window(const Query& query, MelodyView notes)
      : melody(notes),
        end(end_for(query, notes.size())),
        end_event(query.events.size()),
        from_start_(query.from_start) {
    // People start at the beginning or at a phrase more often than elsewhere. These shares are set, not fitted, since
    // the public hums were all asked for from the start; larger ones cost hums that start elsewhere their rank.
    // Dividing by the length gives each melody the same chance.
    constexpr float at_beginning = 0.06F;
    constexpr float at_phrase = 0.1F;
    constexpr float anywhere = 1 - at_beginning - at_phrase;
    const auto phrases = std::count_if(notes.begin(), notes.end(), [](Tone tone) { return tone.starts_phrase(); });
    const float each_note = anywhere / static_cast<float>(std::max<std::size_t>(notes.size(), 16));
    const float each_phrase = at_phrase / static_cast<float>(std::max<std::ptrdiff_t>(phrases, 2));
    priors_ = {std::log(each_note), std::log(each_note + each_phrase),
               std::log(each_note + each_phrase + at_beginning)};
  }

  [[nodiscard]] std::size_t size() const { return end - first; }
  /// The first of the events that `note` may meet, and the end of them.
  [[nodiscard]] std::pair<std::ptrdiff_t, std::ptrdiff_t> events_at(std::size_t note) const {
    const auto top = static_cast<std::ptrdiff_t>(first_event);
    const auto bottom = static_cast<std::ptrdiff_t>(end_event);
    if (!band) return {top, bottom};
    const auto column = static_cast<std::ptrdiff_t>(note);
    return {std::clamp(column - band->highest, top, bottom), std::clamp(column - band->lowest + 1, top, bottom)};
  }
  [[nodiscard]] Tone tone(std::size_t note) const { return melody[note < melody.size() ? note : note - melody.size()]; }

  /// The log probability of starting at `note`.
  [[nodiscard]] float prior(std::size_t note) const {
    if (note >= melody.size() || (pinned && note != first)) return barred;
    if (from_start_)
      return note == 0 ? 0 : note <= 2 ? -2 - static_cast<float>(note) : barred;  // an upbeat may be lost
    return priors_[note == 0 ? 2 : melody[note].starts_phrase() ? 1 : 0];
  }

  MelodyView melody;
  std::size_t first = 0;
  std::size_t end;  ///< may lie past the melody's end, after which it starts again
  std::size_t first_event = 0;
  std::size_t end_event;
  bool pinned = false;  ///< the alignment must start with the first event on the first note
  float key = 0;        ///< for a profile that keeps its key
  std::optional<Band> band;

 private:
  bool from_start_;
  std::array<float, 3> priors_{};
};

/// All of each melody.
[[nodiscard]] inline std::vector<Window> windows_of(const Query& query, std::span<const MelodyView> melodies) {
  std::vector<Window> windows;
  windows.reserve(melodies.size());
  for (const MelodyView melody : melodies) windows.emplace_back(query, melody);
  return windows;
}

}  // namespace musicblast::blast
