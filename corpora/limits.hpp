// Sizes past which an input is refused. docs/inputs.md states them for users.
#pragma once

#include <cstddef>

namespace musicblast::corpora::limits {

inline constexpr std::size_t score_bytes = std::size_t{256} << 20;  ///< after unzipping
inline constexpr std::size_t piece_notes = 2'000'000;               ///< after unfolding repeats
inline constexpr std::size_t list_numbers = 8'000'000;              ///< in a pitch track or a list of onsets
inline constexpr std::size_t file_notes = 50'000'000;               ///< in all the pieces of one file, and as many bars
inline constexpr std::size_t notes_per_byte = 16;  ///< that a file may stand for, beyond those of one piece
inline constexpr std::size_t table_cells = 50'000'000;
inline constexpr std::size_t row_cells = 8'000'000;
inline constexpr std::size_t xml_tags = 30'000'000;
inline constexpr int longest_count = 1'000'000;  ///< of the bars of a rest or the units of a length; more are cut
inline constexpr int archive_entries = 200'000;
inline constexpr int nesting = 256;
inline constexpr double recording_s = 4 * 3600;
inline constexpr double query_s = 600;
inline constexpr std::size_t query_notes = 20'000;
inline constexpr std::size_t upload_bytes = std::size_t{64} << 20;

}  // namespace musicblast::corpora::limits
