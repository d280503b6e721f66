// Variants of a tune, written one above the other so that their differences can be read down the page.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "store/record.hpp"

namespace musicblast::query {

struct AlignedVariants {
  /// A part for each variant. All are in the key and the bars of the first, and a note stands under the one that it
  /// matches and takes its length. A variant rests where it has nothing alike.
  corpora::Piece score;
  std::vector<std::string> differing;  ///< the ids of the notes that the first variant has not
  std::vector<double> agreement;       ///< for each variant, the share of the first one's notes that it has too
};

/// Takes the first line of each record, without its repeats, and only the opening of a long one.
[[nodiscard]] AlignedVariants align_variants(std::span<const store::Record> records);

}  // namespace musicblast::query
