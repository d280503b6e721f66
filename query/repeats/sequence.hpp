// A piece as the plain arrays that blast/repeats/ takes, and the way back to its notes.
#pragma once

#include <span>
#include <vector>

#include "blast/repeats/cluster.hpp"
#include "query/repeats/repeats.hpp"

namespace musicblast::query {

/// Whether the piece is a performance that has been given its bars: its chords are not quite together.
[[nodiscard]] bool was_played(const corpora::Piece& piece);

class Sequence {
 public:
  /// An event for each chord; in a performance, for each chord that the transcriber has found. The piece must outlive
  /// the sequence.
  [[nodiscard]] static Sequence of_texture(const corpora::Piece& piece);

  /// The piece's voices, one after another: those that it states, or else separated ones.
  [[nodiscard]] static Sequence of_voices(const corpora::Piece& piece);

  /// Adds a line, which indexes the piece's notes.
  void append(std::span<const std::uint32_t> line);

  [[nodiscard]] std::span<const blast::Slice> events() const { return events_; }
  [[nodiscard]] std::span<const std::uint32_t> notes(blast::repeats::Segment segment) const {
    return std::span(notes_).subspan(first_notes_[segment.begin],
                                     first_notes_[segment.end] - first_notes_[segment.begin]);
  }
  [[nodiscard]] bool whole_texture() const { return whole_texture_; }

  [[nodiscard]] Pattern pattern(const blast::repeats::Cluster& cluster) const;

 private:
  explicit Sequence(const corpora::Piece& piece) : piece_(&piece) {}

  const corpora::Piece* piece_;
  bool whole_texture_ = false;
  std::vector<blast::Slice> events_;
  std::vector<std::uint32_t> notes_;
  std::vector<std::size_t> first_notes_ = {0};  ///< for each event, in `notes_`
};

}  // namespace musicblast::query
