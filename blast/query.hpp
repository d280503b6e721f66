// A query as the engine takes it, whatever it was heard or read from.
#pragma once

#include <cstdint>

#include <vector>

#include "blast/melody.hpp"

namespace musicblast::blast {

/// Each kind has its own fitted scores.
enum class QueryKind : std::uint8_t {
  hum,      ///< sung: pitches and times are loose, and there is a curve
  tap,      ///< times alone
  written,  ///< exact notes, from a fragment with a slip to a whole melody of which variants are wanted
  played,   ///< on an instrument: pitches are steady, but with ornaments, variations and changes of octave
};

struct Event {
  float pitch = 60;  ///< fractional MIDI
  float onset_s = 0;
  float duration_s = 0;
  bool any_pitch = false;
  bool starts_phrase = false;
};

struct Query {
  static constexpr std::size_t least_events = 3;

  QueryKind kind = QueryKind::written;
  std::vector<Event> events;    ///< with rising onsets
  bool timed = true;            ///< false if the times mean nothing
  bool contour = false;         ///< only up, down or same counts
  bool exact_pitch = false;     ///< no transposition
  bool any_octave = false;      ///< the notes had no octaves, so each leap may also go the other way
  bool ignore_repeats = false;  ///< the events hold no repeated pitch, and those of melodies are merged
  bool from_start = false;

  /// A hum's pitch from time 0, with 0 for silence.
  std::vector<float> curve;
  float curve_hop_s = 0;

  [[nodiscard]] bool pitched() const { return kind != QueryKind::tap; }
  /// Whether one may run on from a short melody's end into its repeat.
  [[nodiscard]] bool performed() const { return kind != QueryKind::written; }
  /// From the event's onset to the next one's.
  [[nodiscard]] float span_s(std::size_t event) const {
    const float span =
        event + 1 < events.size() ? events[event + 1].onset_s - events[event].onset_s : events[event].duration_s;
    return span > 1e-3F ? span : 1e-3F;
  }
};

/// A stored melody as a query, for finding its relatives.
[[nodiscard]] inline Query query_of(MelodyView melody, QueryKind kind = QueryKind::written) {
  Query query{.kind = kind};
  float time = 0;
  for (const Tone tone : melody) {
    query.events.push_back({static_cast<float>(tone.pitch()), time, tone.length(), false, tone.starts_phrase()});
    time += tone.length();
  }
  return query;
}

}  // namespace musicblast::blast
