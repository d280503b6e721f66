// Damage to what a database cannot derive: its pieces, their files' names and its pattern libraries.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace musicblast::store {

struct LostPiece {
  std::string source;       ///< empty if that is lost too
  std::int64_t number = 0;  ///< within its file; 0 if that is lost too
  std::string title;        ///< as far as it is known
};

struct LostPattern {
  std::string library;
  std::string id;  ///< empty if that is lost too
};

struct Damage {
  std::vector<LostPiece> lost_pieces;
  std::vector<LostPattern> lost_patterns;
  std::vector<std::string> doubts;    ///< of what can be kept, but perhaps not as it was; each says what to do
  std::vector<std::string> harmless;  ///< of what can be restored exactly

  [[nodiscard]] bool has_cost() const { return !lost_pieces.empty() || !lost_patterns.empty() || !doubts.empty(); }
  [[nodiscard]] bool empty() const { return !has_cost() && harmless.empty(); }
};

/// A sentence for each loss and each doubt, which names it and says how to get it back.
[[nodiscard]] std::vector<std::string> describe_costs(const Damage& damage);

}  // namespace musicblast::store
