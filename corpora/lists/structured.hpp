// Lists that are not delimited text: JSON, and the text files of Praat. Each is turned into a table with tabs.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace musicblast::corpora::lists {

/// From an array of numbers, of arrays or of objects, or from an object that holds such arrays. Nothing if the text is
/// not JSON. Numbers printed by Python or NumPy between brackets count as an array.
[[nodiscard]] std::optional<std::string> table_of_json(std::string_view text);

/// From a PitchTier, a Pitch, a PointProcess or a TextGrid. Nothing if the text is not Praat's.
[[nodiscard]] std::optional<std::string> table_of_praat(std::string_view text);

}  // namespace musicblast::corpora::lists
