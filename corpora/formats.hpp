// The kinds of file that musicblast knows. One table, in formats.cpp, drives detection, reading, writing, help and
// messages. A new format is a folder with its reader, and a row in that table.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

namespace musicblast::corpora {

struct Piece;
struct Reading;
class Tally;

/// How much of a file's start detect_format() wants to see.
inline constexpr std::size_t head_size = 8192;

/// The start of a file, by which its format is recognised.
struct Head {
  std::string_view bytes;
  std::string_view text;  ///< the same decoded and trimmed, or empty if the bytes are not text

  [[nodiscard]] bool has_at(std::size_t offset, std::string_view mark) const {
    return bytes.size() >= offset && bytes.substr(offset).starts_with(mark);
  }
};

/// What a file's start says for a format. Sure evidence overrules the file's extension; weak evidence yields to it.
enum class Evidence : std::uint8_t { none, weak, sure };

[[nodiscard]] constexpr Evidence sure_if(bool found) { return found ? Evidence::sure : Evidence::none; }
[[nodiscard]] constexpr Evidence weak_if(bool found) { return found ? Evidence::weak : Evidence::none; }

enum class Content : std::uint8_t {
  notes,    ///< read_pieces() reads it
  audio,    ///< AudioReader reads it
  numbers,  ///< read_list() reads it
  foreign,  ///< another program's format, which is named but not read
  unknown,
};

struct Format {
  std::string_view name;        ///< as people call it
  std::string_view extensions;  ///< in lower case, with spaces between them; the usual one comes first
  Content content = Content::notes;
  Evidence (*recognise)(const Head&) = nullptr;
  Reading (*read)(std::string_view bytes, Tally&) = nullptr;
  std::string (*write)(const Piece&) = nullptr;
  std::string_view media_type;  ///< of what `write` makes
  std::string_view advice;      ///< for a foreign format: how to get a file that can be read

  /// The usual one, such as ".mid".
  [[nodiscard]] std::string_view extension() const { return extensions.substr(0, extensions.find(' ')); }
};

[[nodiscard]] std::span<const Format> formats();

/// The format with this extension, such as ".abc", in any letter case. Its content is unknown if there is none.
[[nodiscard]] const Format& format_of_extension(std::string_view extension);

/// By content, then by extension.
[[nodiscard]] const Format& detect_format(std::string_view head_bytes, const std::filesystem::path& name);

/// For help and messages: "MIDI, ABC, kern" and so on, for the formats that hold notes.
[[nodiscard]] std::string readable_formats();

/// For help and messages: ".mid, .abc" and so on, for the formats that can be written.
[[nodiscard]] std::string writable_extensions();

}  // namespace musicblast::corpora
