// Finds where a performance plays a library's passages. Runs of intervals in the top notes are the seeds, and a beam of
// gapped extensions follows them until they fall behind, in any key and tempo, through wrong notes, ornaments and cuts.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "corpora/patterns/pattern.hpp"
#include "indexer/transcribe/rhythm/evidence.hpp"

namespace musicblast::indexer {

/// Successive chords that play a stretch of one passage. Positions count from the passage's start.
struct PieceMatch {
  const corpora::Pattern* pattern = nullptr;
  std::size_t first_chord = 0;
  std::vector<corpora::Quarters> chords;  ///< never falling
  std::vector<corpora::Quarters> notes;   ///< of those chords; one hand may run ahead of the other

  [[nodiscard]] std::size_t end_chord() const { return first_chord + chords.size(); }
};

class KnownPieces {
 public:
  /// Adds the library's accepted passages. The library must outlive this.
  void add(const corpora::Library& library);

  /// Matches that do not overlap, in order. Time is linear in the chords. Thread-safe.
  [[nodiscard]] std::vector<PieceMatch> find(std::span<const corpora::Note> notes, std::span<const Chord> chords,
                                             std::span<const Evidence> evidence) const;

 private:
  class Follower;

  struct Onset {
    const corpora::Pattern* pattern;
    const std::string* pitches;
    corpora::Quarters position;
  };
  struct Seed {
    std::uint32_t key;
    std::uint32_t onset;

    auto operator<=>(const Seed&) const = default;
  };

  std::vector<Onset> onsets_;  ///< of all passages, end to end
  std::vector<Seed> seeds_;    ///< sorted
};

}  // namespace musicblast::indexer
