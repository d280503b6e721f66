// Turns notes that the decoder found no place for into grace notes, trills, mordents and turns. As in Kilian's system
// they are picked out by their timing; their kind is then read from their outline.
#pragma once

#include <span>
#include <vector>

#include "indexer/transcribe/notation/hints.hpp"

namespace musicblast::indexer {

/// `notes` are those of one part, in onset order, with positions and staves. Returns for each whether a sign on another
/// note now stands for it.
[[nodiscard]] std::vector<bool> find_ornaments(std::span<corpora::Note> notes, std::span<const Hint> hints);

/// Four sixteenths on a beat, of which the first is hurried and a step from the second, become a grace note and a
/// triplet. Notes that a known piece gave are left as they are.
void find_graced_triplets(std::span<corpora::Note> notes, std::span<const Hint> hints,
                          std::span<const corpora::Bar> bars);

}  // namespace musicblast::indexer
