// A query made ready to score: position-specific costs for the aligner, and coarse ones for the filters before it.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "blast/align/scores.hpp"
#include "blast/query.hpp"

namespace musicblast::blast {

/// For the aligner. A row stands for an event.
struct Profile {
  static constexpr int longest_block = 3;
  static constexpr int table_reach = 12;  ///< semitones either way
  using Table = std::array<float, 2 * table_reach + 1>;

  /// The last one, two or three events up to a row, taken as a single note.
  struct Block {
    float pitch = 0;
    float pitch_weight = 0;
    float span = 0;  ///< log2 seconds
    float span_weight = 0;
    float gain = 0;    ///< what matching it earns, before penalties
    float phrase = 0;  ///< the bonus for a note that starts a phrase
    int main = 0;      ///< the row of its weightiest event
  };

  struct Row {
    std::array<Block, longest_block> blocks;
    float pitch_bonus = 0;  ///< the two parts of blocks[0].gain
    float rhythm_bonus = 0;
    float start = 0;   ///< what an alignment that starts here starts with
    float end = 0;     ///< what one that ends here gains
    float insert = 0;  ///< the cost of leaving this event out
    float omit = 0;    ///< of leaving out a note after it
  };

  Profile(Query source, const Scores& model);

  /// Makes the longer blocks anew from each row's own.
  void join_blocks();

  /// The cost of a note that lies `deviation` semitones under the row's pitch.
  [[nodiscard]] float pitch_penalty(std::size_t row, float deviation) const;

  /// Whether an alignment is told its key, and keeps it. Otherwise it finds one.
  [[nodiscard]] bool keeps_key() const { return query.exact_pitch || scores.model == Model::variant; }

  /// What the rows from `first` up to `end` earn if they all match.
  [[nodiscard]] float perfect_score(std::size_t first, std::size_t end) const;
  [[nodiscard]] float perfect_score() const { return perfect_score(0, rows.size()); }

  /// The scale of the stages that work in bytes, at which a perfect match nearly fills one.
  [[nodiscard]] float units_per_nat() const;

  Query query;
  Scores scores;
  std::vector<Row> rows;
  /// Once a profile has learnt from hits, each row's cost of each deviation, in place of `scores.pitch`.
  std::vector<Table> tables;
};

/// What one vector instruction can look up.
using ByteTable = std::array<std::int8_t, step_classes>;

/// For seeds, extension and the scan, which compare steps in saturating bytes.
struct StepProfile {
  using Table = ByteTable;
  /// Those that pay their way in the scan. A singer's wrong notes are near enough to pass as they are.
  enum class Moves : std::uint8_t { all, without_slips, rhythmic };

  struct Row {
    alignas(16) Table interval;
    Table ratio;
    Table split;  ///< by the interval of one step that matches this one and the one before
    Table merge;  ///< by the interval over two steps that match this one
    Table slip;   ///< by the interval over two steps that match this one and the one before, around a wrong note
    Table gap;    ///< the same in every entry

    [[nodiscard]] int score(Step step) const { return interval[interval_of(step)] + ratio[ratio_of(step)]; }
  };

  explicit StepProfile(const Profile& profile);

  std::vector<Row> rows;
  float units_per_nat = 1;
  Moves moves = Moves::all;
};

}  // namespace musicblast::blast
