// How two pieces are related as wholes, judged from all the stretches that they share.
#pragma once

#include <string_view>

#include "blast/repeats/relatives.hpp"

namespace musicblast::query {

/// From the closest to the loosest.
enum class Relation : std::uint8_t {
  duplicate,  ///< nearly all of both pieces, nearly note for note
  variant,    ///< most of the shorter one
  passage,
};

[[nodiscard]] std::string_view name_of(Relation relation);

struct PieceLink {
  Relation relation = Relation::passage;
  blast::RelatedPair best;  ///< its `query` is in the earlier piece
};

/// One for each pair of pieces that share a stretch. `order` lists all pieces, and orders the result.
[[nodiscard]] std::vector<PieceLink> link_pieces(const blast::MelodySet& melodies,
                                                 std::span<const blast::RelatedPair> related,
                                                 std::span<const std::int64_t> order);

}  // namespace musicblast::query
