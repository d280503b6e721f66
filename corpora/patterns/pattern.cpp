#include "corpora/patterns/pattern.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <tuple>
#include <unordered_set>

#include "corpora/spelling.hpp"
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

double weight_of(const Pattern& pattern) {
  constexpr double written_weight = 30;  // a user who writes a pattern down means it as much as one found this often
  const auto count = static_cast<double>(pattern.count);
  return pattern.pieces == 0 ? written_weight * count : std::sqrt(count * static_cast<double>(pattern.pieces));
}

std::string doubt_about(const Pattern& pattern) {
  if (pattern.status != Pattern::Status::pending) return {};
  if (pattern.pieces == 0 || pattern.spread_percent == 0) return "It was imported as pending.";
  if (pattern.kind == Pattern::Kind::melody)
    return fmt::format("It stands for {} occurrences, but {}% of them differ from it.", pattern.count,
                       pattern.spread_percent);
  return fmt::format("It was found {} times, but played {}% of a beat off these values on average.", pattern.count,
                     pattern.spread_percent);
}

Piece shown(const Pattern& pattern, std::size_t most_bars) {
  Piece piece = piece_of(
      {pattern.bars.begin(), pattern.bars.begin() + std::min<std::ptrdiff_t>(std::ssize(pattern.bars), most_bars)});
  if (pattern.kind == Pattern::Kind::rhythm) piece.keys = {Key()};
  if (!pattern.key_fifths || piece.notes.empty()) return piece;
  piece.keys = {{{}, *pattern.key_fifths}};
  if (pattern.kind != Pattern::Kind::melody) return piece;
  // Of the keys from one flat to two sharps, the one that puts the figure nearest to the middle of the staff.
  constexpr int middle_line = 71;
  const auto [lowest, highest] = std::ranges::minmax(piece.notes, {}, &Note::pitch);
  const int centring = middle_line - (lowest.pitch + highest.pitch) / 2;
  for (const int further : {0, -1, 1, -2, 2}) {
    const int fifths = ((*pattern.key_fifths + 7 * (centring + further) + 1) % 12 + 12) % 12 - 1;
    if (fifths > 2) continue;
    for (Note& note : piece.notes) note.pitch = std::clamp(note.pitch + centring + further, 0, 127);
    piece.keys[0].fifths = fifths;
    break;
  }
  return piece;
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

std::vector<PatternNote> notation_of(const Piece& piece, const std::vector<PatternBar>& bars) {
  const auto lower = [](const Note& note) { return note.staff > 1; };
  if (std::ranges::none_of(piece.notes, lower) || std::ranges::count(piece.notes, 0, &Note::step) > 0) return {};
  std::map<std::pair<Quarters, int>, PatternNote> longest;
  for (const Note& note : piece.notes) {
    PatternNote& known = longest[{note.position, note.pitch}];
    if (note.length > known.length)
      known = {note.length, static_cast<std::uint8_t>(lower(note) ? 2 : 1),
               static_cast<std::int8_t>(Spelling{note.step, note.alter}.fifths())};
  }
  std::vector<PatternNote> notation;
  for (std::size_t i = 0; i < bars.size(); ++i) {
    for (const auto& [offset, pitches] : bars[i].onsets) {
      for (const char pitch : pitches) notation.push_back(longest[{piece.bars[i].position + offset, pitch}]);
    }
  }
  const auto unwritable = [](const PatternNote& note) {
    return note.length < Quarters(1, 256) || std::abs(note.fifths) > 20;
  };
  return std::ranges::any_of(notation, unwritable) ? std::vector<PatternNote>() : notation;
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
