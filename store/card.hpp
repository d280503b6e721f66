// A piece's catalogue card: the text by which it is listed, sorted and filtered. It is derived from the piece.
#pragma once

#include <string>
#include <string_view>

#include "corpora/piece.hpp"

namespace musicblast::store {

/// Where a piece has several values of a field, each stands on a line of its own.
struct Card {
  std::string titles;  ///< the piece's own comes first
  std::string type;
  std::string key;  ///< as "D dorian"
  std::string origin;
  std::string book;
  std::string catalogue_number;
  std::string link;

  bool operator==(const Card&) const = default;
};

[[nodiscard]] Card card_of(const corpora::Piece& piece);

/// The lyrics and remarks, which are searched but not listed.
[[nodiscard]] std::string prose_of(const corpora::Piece& piece);

/// What is compared of a title or a name: its folded words, with no apostrophes and no "The" before or after them.
[[nodiscard]] std::string comparable(std::string_view text);

}  // namespace musicblast::store
