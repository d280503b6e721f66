// The values of ABC's information fields.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "corpora/piece.hpp"

namespace musicblast::corpora::abc {

/// What the fields so far say about the notes that follow.
struct Setting {
  Metre metre;
  std::optional<Quarters> unit;  ///< L:
  Key key;
  std::array<int, 7> alters{};  ///< of the steps from A to G
  int clef_octaves = 0;
  int octaves = 0;
  int transpose = 0;
  bool percussion = false;

  [[nodiscard]] Quarters unit_length() const { return unit.value_or(Quarters(1, metre.bar_length() < 3 ? 4 : 2)); }

  /// K:. Returns whether it named a key or held only other known words.
  bool set_key(std::string_view value);
  /// One of the words that K: and V: share, such as "clef=treble-8" or "transpose=2". Returns whether it was one.
  bool set_clef(std::string_view word);
};

/// "1/8" in quarter notes.
[[nodiscard]] std::optional<Quarters> parse_unit(std::string_view value);

/// Q: in quarter notes a minute.
[[nodiscard]] std::optional<double> parse_tempo(std::string_view value, Quarters unit);

/// The header's P:, such as "A2(BC)3", written out. Empty if it is prose.
[[nodiscard]] std::string expand_parts(std::string_view value);

/// Text with escapes such as \"o and &amp; resolved.
[[nodiscard]] std::string plain_text(std::string_view value);

}  // namespace musicblast::corpora::abc
