// What the motif network is told about a candidate: how its occurrences stand in their lines, and in the piece.
#pragma once

#include "query/repeats/sequence.hpp"

namespace musicblast::query {

inline constexpr std::size_t motif_feature_count = 48;

/// What is known of one note in its line.
struct NoteFacts {
  int interval = 0;        ///< from the note before
  float log_step = 0;      ///< log2 of the time since that, in typical steps
  float log_next = 0;      ///< and of the time to the next
  float rest_after = 0;    ///< share of that time
  float phrase_start = 0;  ///< probability
  float melody = 0;
  float on_top = 0;
  float at_bottom = 0;
  float in_bar = 0;
  float downbeat = 0;
  float on_beat = 0;
  float log_length = 0;  ///< of the note itself
  float under_held = 0;  ///< whether a higher note sounds on
  std::uint32_t note = 0;
};

class MotifFeatures {
 public:
  /// Both arguments must outlive this.
  MotifFeatures(const corpora::Piece& piece, const Sequence& lines);

  [[nodiscard]] const NoteFacts& operator[](std::uint32_t event) const { return facts_[event]; }

  /// Appends the cluster's features. `rivals` are the occurrences of its word without the last note.
  void describe(const blast::repeats::Cluster& cluster, const blast::repeats::Similarity& similarity, bool loose,
                double rivals, std::vector<float>& features) const;

 private:
  void describe_line(std::span<const std::uint32_t> line, std::span<const NoteFacts> of_notes,
                     std::span<NoteFacts> facts) const;
  [[nodiscard]] std::vector<double> of_occurrence(blast::repeats::Segment segment,
                                                  const blast::repeats::Similarity& similarity) const;
  [[nodiscard]] std::vector<double> of_cluster(const blast::repeats::Cluster& cluster, bool loose, double rivals) const;

  const corpora::Piece& piece_;
  std::span<const blast::Slice> events_;
  std::vector<NoteFacts> facts_;
  double step_s_ = 1;
};

}  // namespace musicblast::query
