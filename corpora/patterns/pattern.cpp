#include "corpora/patterns/pattern.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <tuple>
#include <unordered_set>

#include "corpora/written.hpp"

namespace musicblast::corpora {

PatternId pattern_id(Pattern::Kind kind, const std::vector<PatternBar>& bars) {
  // Users' decisions are kept under these ids, so this may never change.
  std::uint64_t hash = static_cast<std::uint64_t>(kind) + 1;
  const auto mix = [&](std::int64_t value) {
    hash = (hash + static_cast<std::uint64_t>(value) + 1) * 0x9E3779B97F4A7C15;
    hash ^= hash >> 29;
  };
  for (const PatternBar& bar : bars) {
    for (const std::int64_t value : {std::int64_t{bar.metre.count}, std::int64_t{bar.metre.unit},
                                     bar.length.numerator(), bar.length.denominator(), std::ssize(bar.onsets)}) {
      mix(value);
    }
    for (const PatternOnset& onset : bar.onsets) {
      mix(onset.offset.numerator());
      mix(-onset.offset.denominator());
      for (const char pitch : onset.pitches) mix(pitch);
    }
  }
  return static_cast<PatternId>(hash >> 16);
}

std::string id_text(PatternId id) { return fmt::format("{:012x}", id); }

std::string_view kind_name(Pattern::Kind kind) {
  return std::array{"rhythm", "melody", "passage"}.at(static_cast<int>(kind));
}

std::string_view status_name(Pattern::Status status) {
  return std::array{"accepted", "pending", "rejected"}.at(static_cast<int>(status));
}

void sort_patterns(Library& library) {
  std::ranges::sort(library, {},
                    [](const Pattern& pattern) { return std::tuple(pattern.kind, -pattern.count, pattern.id); });
}

Library merged(Library library, Library others) {
  std::unordered_set<PatternId> ids;
  for (const Pattern& pattern : library) ids.insert(pattern.id);
  for (Pattern& pattern : others) {
    if (!ids.contains(pattern.id)) library.push_back(std::move(pattern));
  }
  sort_patterns(library);
  return library;
}

std::vector<PatternBar> bars_of(const Piece& piece, bool (*wanted)(const Piece&, const Note&)) {
  std::vector<std::pair<Quarters, char>> struck;
  for (const Note& note : piece.notes) {
    if (!note.grace && wanted(piece, note)) struck.emplace_back(note.position, static_cast<char>(note.pitch));
  }
  std::ranges::sort(struck);
  struck.erase(std::unique(struck.begin(), struck.end()), struck.end());
  std::vector<PatternBar> bars;
  auto next = struck.begin();
  for (const Bar& bar : piece.bars) {
    std::vector<PatternOnset>& onsets = bars.emplace_back(PatternBar{bar.metre, bar.length}).onsets;
    for (const Quarters end = bar.position + bar.length; next != struck.end() && next->first < end; ++next) {
      const Quarters offset = std::max<Quarters>(next->first - bar.position, 0);
      if (onsets.empty() || onsets.back().offset != offset) onsets.push_back({offset});
      onsets.back().pitches += next->second;
    }
  }
  return bars;
}

Piece piece_of(const std::vector<PatternBar>& bars) {
  Piece piece{.timing = Timing::notated, .parts = {Part{}}};
  Quarters start;
  for (const PatternBar& bar : bars) {
    const int index = static_cast<int>(piece.bars.size());
    piece.bars.push_back({0, start, bar.length, bar.metre, index + 1, index});
    for (std::size_t i = 0; i < bar.onsets.size(); ++i) {
      const auto& [offset, pitches] = bar.onsets[i];
      const Quarters length = (i + 1 < bar.onsets.size() ? bar.onsets[i + 1].offset : bar.length) - offset;
      for (const char pitch : pitches.empty() ? std::string(1, 60) : pitches) {
        piece.notes.push_back({.position = start + offset, .length = length, .pitch = pitch, .voice = 1});
      }
    }
    start += bar.length;
  }
  set_seconds(piece);
  return piece;
}

}  // namespace musicblast::corpora
