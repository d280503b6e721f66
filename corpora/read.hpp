// Any file of notes, read into pieces. docs/inputs.md says what each reader accepts. All of it is thread-safe.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "corpora/error.hpp"
#include "corpora/formats.hpp"
#include "corpora/piece.hpp"
#include "corpora/tally.hpp"

namespace musicblast::corpora {

/// Reads the file's start. Throws InputError if it cannot.
[[nodiscard]] const Format& detect_format(const std::filesystem::path& path);

/// Throws InputError if the file cannot be read or is past limits::score_bytes.
[[nodiscard]] std::string read_file(const std::filesystem::path& path);

struct Reading {
  std::vector<Piece> pieces;
  Warnings warnings;

  /// Adds a warning, unless one with this cause is there or there are many already. `place` is such as "line 3".
  void warn(std::string_view place, std::string_view cause);

  /// Adds a piece if it has notes.
  void add(Piece piece);
};

/// At least one piece, each with at least one note and one part. A title is empty if the file gives none.
/// Throws InputError with the place and the cause.
[[nodiscard]] Reading read_pieces(std::string_view bytes, const Format& format);

/// The same for a file within a file, which counts towards the outer one's `tally`. If that has stopped admitting
/// pieces, there may be none.
[[nodiscard]] Reading read_pieces(std::string_view bytes, const Format& format, Tally& tally);

}  // namespace musicblast::corpora
