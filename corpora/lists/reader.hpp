// Pitch tracks, lists of notes and lists of taps, as trackers, editors, spreadsheets and people write them.
// The text becomes a table (table.hpp), its columns get roles (columns.hpp), and the roles decide what it is.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "corpora/pitch_track.hpp"
#include "corpora/read.hpp"

namespace musicblast::corpora {

enum class ListKind : std::uint8_t { track, notes, taps };

/// What overrules the reader's guesses.
struct ListOptions {
  std::optional<ListKind> kind;
  std::string columns;           ///< a header to use instead of the file's, such as "time_ms,-,midi"
  std::optional<double> step_s;  ///< between the rows of a pitch track without times
};

struct NumberList {
  ListKind kind = ListKind::taps;
  PitchTrack track;              ///< of a track
  std::vector<Note> notes;       ///< of a list of notes, in order
  std::vector<double> onsets_s;  ///< of taps or notes: rising, with equal times given once
  Warnings warnings;             ///< what the list was taken for, unless the options said it all, and what was skipped
};

[[nodiscard]] Evidence recognise_list(const Head& head);

/// Whether a file of this format is for read_list(). Options make it try a file that was not recognised.
[[nodiscard]] bool is_list(const Format& format, const ListOptions& options);

/// The extension of `name` tells what a lone column holds. Throws InputError with the line.
[[nodiscard]] NumberList read_list(std::string_view bytes, const std::filesystem::path& name = {},
                                   const ListOptions& options = {});

/// Whether a warning only says what a list was taken for. For a batch of files, it is enough to say that once.
[[nodiscard]] bool is_account_of_list(std::string_view warning);

/// The times of any list that has them.
[[nodiscard]] std::vector<double> read_onsets(std::string_view bytes);

}  // namespace musicblast::corpora
