// Local alignment of a query's events with a melody's notes, in which every cell carries its own running key and tempo.
//
// Steps compare each note with the one before, so one slip costs twice and a slow drift is invisible. Here a note is
// compared with where the alignment so far expects it. Moves match one to three events with one note, or one event
// with up to three notes (Mongeau and Sankoff's fragmentation and consolidation). Only the best path into a cell keeps
// its key and tempo, so the result is not always the optimum. It may start and end anywhere in the query, at a small
// cost for what it leaves out.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "blast/align/profile.hpp"
#include "blast/align/window.hpp"

namespace musicblast::blast {

struct Alignment {
  float score = 0;  ///< log-odds in nats, with the prior of its start
  std::uint32_t first_event = 0;
  std::uint32_t last_event = 0;
  std::uint32_t first_note = 0;
  std::uint32_t last_note = 0;  ///< past the melody's end where a performer ran on into its repeat
  float key = 0;                ///< the query's pitch less the melody's, at the end

  /// False if no alignment was possible at all.
  [[nodiscard]] bool exists() const { return score > Window::barred / 2; }
  [[nodiscard]] std::uint32_t events() const { return last_event - first_event + 1; }
  [[nodiscard]] std::uint32_t notes() const { return last_note - first_note + 1; }
  bool operator==(const Alignment&) const = default;
};

/// Some events and the notes that they stand for. One side may be empty.
struct Link {
  std::uint32_t event = 0;
  std::uint32_t note = 0;
  std::uint8_t events = 0;
  std::uint8_t notes = 0;

  bool operator==(const Link&) const = default;
};

/// The best alignment in each window: one window in each vector lane, in parallel over the threads.
[[nodiscard]] std::vector<Alignment> align(const Profile& profile, std::span<const Window> windows);
/// The same with all of each melody.
[[nodiscard]] std::vector<Alignment> align(const Profile& profile, std::span<const MelodyView> melodies);

/// The same for one window without vectors.
[[nodiscard]] Alignment align_scalar(const Profile& profile, const Window& window);

/// The links of an alignment, in order. None if even a band along it holds tens of millions of cells.
[[nodiscard]] std::vector<Link> trace(const Profile& profile, MelodyView melody, const Alignment& alignment);

}  // namespace musicblast::blast
