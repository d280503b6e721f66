// Part of a piece, made ready to engrave.
#pragma once

#include <optional>

#include "store/record.hpp"

namespace musicblast::query {

struct ExcerptOptions {
  std::optional<std::size_t> line;  ///< only this line's notes
  double from_s = 0;
  double to_s = 1e12;
  bool as_written = false;  ///< all of it, with its repeat signs; a repeated note has the id of its first playing
};

/// The whole bars that the stretch touches, notated; a performance is transcribed first. Each note's `id` is "n" and
/// its index in the record's piece. Throws UsageError if there is no such line, or no note there.
[[nodiscard]] corpora::Piece excerpt(const store::Record& record, const ExcerptOptions& options = {});

/// The first bars of the first line, without words.
[[nodiscard]] corpora::Piece incipit(const store::Record& record);

}  // namespace musicblast::query
