#include "store/damage.hpp"

#include <fmt/format.h>

#include <filesystem>

namespace musicblast::store {
namespace {

std::string describe(const LostPiece& piece) {
  std::string name = piece.number > 0 ? fmt::format("piece {}", piece.number) : "a piece";
  if (!piece.title.empty()) name += fmt::format(" ('{}')", piece.title);
  if (piece.source.empty()) return name + " is lost, and so is the name of its file";
  std::error_code unknown;
  const std::string_view remedy = std::filesystem::exists(piece.source, unknown)
                                      ? "'index' reads it again"
                                      : "the file is gone, so only a copy of the database can bring it back";
  return fmt::format("{} of {} is damaged; {}", name, piece.source, remedy);
}

std::string describe(const LostPattern& pattern) {
  return fmt::format("{} of the library \"{}\" is damaged; learn or import it again",
                     pattern.id.empty() ? "a pattern" : "pattern " + pattern.id, pattern.library);
}

}  // namespace

std::vector<std::string> describe_costs(const Damage& damage) {
  std::vector<std::string> sentences;
  for (const LostPiece& piece : damage.lost_pieces) sentences.push_back(describe(piece));
  for (const LostPattern& pattern : damage.lost_patterns) sentences.push_back(describe(pattern));
  sentences.insert(sentences.end(), damage.doubts.begin(), damage.doubts.end());
  return sentences;
}

}  // namespace musicblast::store
