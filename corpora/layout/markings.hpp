// Hands the writers a part's chord symbols, words, clefs, lyrics and fermatas, each at the note where it is printed.
#pragma once

#include <vector>

#include "corpora/layout/symbols.hpp"

namespace musicblast::corpora {

/// Each marking is given out once. Words that name a jump are left out, since only a folded piece has jumps.
class PartMarkings {
 public:
  PartMarkings(const Piece& piece, std::uint16_t part);

  /// The clefs, then the chord symbols and words, that a staff has while the symbol lasts.
  [[nodiscard]] std::vector<Marking> take_directions(int staff, const Symbol& symbol);
  /// The syllables and any fermata of the symbol's note or rest.
  [[nodiscard]] std::vector<Marking> take_attached(int staff, const Symbol& symbol);
  /// The last written clef of the staff at or before `position`; empty if there is none.
  [[nodiscard]] std::string clef_at(int staff, Quarters position) const;

 private:
  std::vector<Marking> take(Quarters from, Quarters to, const auto& wanted);

  const Piece& piece_;
  std::vector<Marking> markings_;  ///< at their places among the piece's bars, in order
  std::vector<bool> taken_;
  std::vector<Marking> clefs_;  ///< by staff and position
};

/// The signs of bar `index` of a folded piece. Those of any other piece, or of a bar outside it, are none.
[[nodiscard]] WrittenBar signs_of(const Piece& piece, std::size_t index);

/// "1" or "1,3", for WrittenBar::endings.
[[nodiscard]] std::string endings_text(std::uint32_t endings);

}  // namespace musicblast::corpora
