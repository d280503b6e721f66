// Any file of notes, read into pieces. docs/inputs.md says what each reader accepts. All of it is thread-safe.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "corpora/error.hpp"
#include "corpora/piece.hpp"

namespace musicblast::corpora {

enum class Format : std::uint8_t { unknown, midi, abc, kern, musicxml, mxl, guido, audio, pitch_track, onsets };

/// How much of a file's start detect_format() wants to see.
inline constexpr std::size_t head_size = 8192;

/// By content, then by extension in any letter case.
[[nodiscard]] Format detect_format(std::string_view head_bytes, const std::filesystem::path& name);

/// Reads the file's start. Throws InputError if it cannot.
[[nodiscard]] Format detect_format(const std::filesystem::path& path);

/// "MIDI", "pitch track".
[[nodiscard]] std::string_view format_name(Format format);

/// Whether read_pieces() takes the format.
[[nodiscard]] constexpr bool holds_notes(Format format) { return format >= Format::midi && format <= Format::guido; }

/// Throws InputError if the file cannot be read or is past limits::score_bytes.
[[nodiscard]] std::string read_file(const std::filesystem::path& path);

struct Reading {
  std::vector<Piece> pieces;
  Warnings warnings;

  /// Adds a warning, unless one with this cause is there or there are many already. `place` is such as "line 3".
  void warn(std::string_view place, std::string_view cause);
};

/// At least one piece, each with at least one note and one part. A title is empty if the file gives none.
/// Throws InputError with the place and the cause.
[[nodiscard]] Reading read_pieces(std::string_view bytes, Format format);

}  // namespace musicblast::corpora
