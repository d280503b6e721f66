// The middle stage: the aligner of align.hpp, narrowed to bytes. Each cell carries its key in quarters of a semitone
// and its tempo in twelfths of an octave, and costs come from tables of sixteen. It has the aligner's commonest moves,
// and ranks melodies much as the aligner does at a twentieth of the cost.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "blast/align/key_finder.hpp"
#include "blast/align/scan.hpp"

namespace musicblast::blast {

struct NarrowProfile {
  /// One event, or two taken as one note. Tables of deviations go by their size.
  struct Block {
    alignas(16) ByteTable pitch;  ///< this and `span` are the same in every entry
    ByteTable span;
    ByteTable by_pitch;  ///< with what a match earns
    ByteTable by_span;
  };
  struct Row {
    std::array<Block, 2> blocks;
    ByteTable insert;
    ByteTable omit;
  };

  explicit NarrowProfile(const Profile& profile);

  const Query& query;
  bool keeps_key;
  std::optional<KeyFinder> key_finder;  ///< for a variant, by which each melody is moved into the query's key
  std::vector<Row> rows;
  alignas(16) ByteTable key_follows{};  ///< by a deviation plus 8
  ByteTable tempo_follows{};
  std::int8_t merge = 0;
  std::int8_t merge_again = 0;
  std::int8_t merge_pitch = 0;
  std::int8_t opening = 0;                  ///< for starting where the melody does
  std::array<std::uint8_t, 128> pitches{};  ///< these two by Tone's values
  std::array<std::uint8_t, 256> spans{};
  float units_per_nat = 1;
};

/// Up to 64 melodies in the form that one kind of query needs.
class NarrowBatch {
 public:
  /// Adds the lane of a panel's batch.
  void add(const NarrowProfile& profile, std::span<const PanelColumn> columns, std::size_t lane, const Lane& about);
  void add(const NarrowProfile& profile, MelodyView melody);
  void clear();

  [[nodiscard]] std::size_t size() const { return size_; }

  /// For each melody its best score, in the profile's units.
  [[nodiscard]] LaneScores align(const NarrowProfile& profile) const;
  [[nodiscard]] LaneScores align_scalar(const NarrowProfile& profile) const;

 private:
  void add_notes(const NarrowProfile& profile, MelodyView melody, bool whole);

  std::vector<PanelColumn> columns_;
  Melody gathered_;  ///< from a panel's lane
  std::size_t size_ = 0;
};

/// For each melody its best score, in nats.
[[nodiscard]] std::vector<float> narrow_scores(const NarrowProfile& profile, std::span<const MelodyView> melodies);

}  // namespace musicblast::blast
