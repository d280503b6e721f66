// Cuts the pitch curve of one voice into notes: Matthaei's stable regions, found by dynamic programming, with
// McGilvray's slope test to tell a glide from a note.
#pragma once

#include <span>
#include <vector>

#include "corpora/piece.hpp"
#include "corpora/pitch_track.hpp"

namespace musicblast::indexer {

/// The notes of `track`, in order and without overlap. `pitch + cents / 100` is the pitch really sung, and `pitch` the
/// nearest semitone in the singer's own tuning, so `cents` may pass 50. Where the track has energy, a dip in it parts
/// repeated notes. Made for hops of 10 to 45 ms. Time is linear in the track's length.
[[nodiscard]] std::vector<corpora::Note> sung_notes(const corpora::PitchTrack& track);

/// Frames `begin` to `end` of a track.
struct FrameRange {
  std::size_t begin = 0;
  std::size_t end = 0;
};

/// The same, for notes whose frames are known. One in which no pitch was tracked is left out.
[[nodiscard]] std::vector<corpora::Note> notes_within(const corpora::PitchTrack& track,
                                                      std::span<const FrameRange> ranges);

/// How far the notes lie above the semitones of A = 440 Hz on the whole, from -50 to 50 cents.
[[nodiscard]] double tuning_cents(std::span<const corpora::Note> notes);

/// How well the notes keep to that tuning: 1 if all do, and near 0 if their cents are spread evenly.
[[nodiscard]] double share_in_tune(std::span<const corpora::Note> notes);

}  // namespace musicblast::indexer
