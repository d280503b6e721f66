#include "corpora/read.hpp"

#include <fmt/core.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "corpora/abc/reader.hpp"
#include "corpora/guido/reader.hpp"
#include "corpora/kern/reader.hpp"
#include "corpora/limits.hpp"
#include "corpora/midi/reader.hpp"
#include "corpora/musicxml/archive.hpp"
#include "corpora/musicxml/reader.hpp"
#include "corpora/text.hpp"
#include "corpora/tracks.hpp"

namespace musicblast::corpora {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t most_warnings = 20;

/// At most `most` bytes from the start of a file.
std::string read_start(const std::filesystem::path& path, std::size_t most) {
  const auto failure = [] { return InputError("cannot be read: " + std::generic_category().message(errno)); };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) throw failure();
  std::string bytes;
  std::array<char, 1 << 16> buffer;
  while (const std::size_t got =
             std::fread(buffer.data(), 1, std::min(buffer.size(), most - bytes.size()), file.get())) {
    bytes.append(buffer.data(), got);
  }
  if (std::ferror(file.get()) != 0) throw failure();
  return bytes;
}

bool has_at(std::string_view bytes, std::size_t offset, std::string_view mark) {
  return bytes.size() >= offset && bytes.substr(offset).starts_with(mark);
}

bool is_audio(std::string_view head) {
  for (const std::string_view mark : {"fLaC"sv, "OggS"sv, "ID3"sv, "\x1A\x45\xDF\xA3"sv, "caff"sv, ".snd"sv, "RF64"sv,
                                      "riff"sv, "#!AMR"sv, "wvpk"sv, "\x30\x26\xB2\x75"sv}) {
    if (head.starts_with(mark)) return true;
  }
  if (has_at(head, 8, "WAVE") || has_at(head, 8, "AIFF") || has_at(head, 8, "AIFC")) return true;
  if (has_at(head, 4, "ftyp")) return !has_at(head, 8, "hei") && !has_at(head, 8, "avif") && !has_at(head, 8, "mif1");
  // An MPEG or ADTS frame. FF FE, which would be one of layer I, is the mark of UTF-16.
  return head.size() > 1 && head[0] == '\xFF' && (head[1] & 0xE0) == 0xE0 && (head[1] & 0x06) != 0x06;
}

Format format_of_extension(const std::filesystem::path& name) {
  static constexpr std::array<std::pair<Format, std::string_view>, 9> extensions{{
      {Format::midi, ".mid .midi .kar .rmi .smf "},
      {Format::abc, ".abc "},
      {Format::kern, ".krn .kern "},
      {Format::musicxml, ".musicxml "},
      {Format::mxl, ".mxl "},
      {Format::guido, ".gmn .guido "},
      {Format::audio, ".wav .flac .ogg .oga .opus .mp3 .m4a .aac .webm .aif .aiff .wma "},
      {Format::pitch_track, ".pv .f0 "},
      {Format::onsets, ".onset .onsets "},
  }};
  const std::string extension = lowercase(name.extension().string());
  for (const auto& [format, list] : extensions) {
    if (extension.size() > 1 && contains(list, extension + " ")) return format;
  }
  return Format::unknown;
}

Format format_of_text(std::string_view text) {
  text = trimmed(text);
  if (text.starts_with('<')) {
    return contains(text, "<score-partwise") || contains(text, "<score-timewise") ? Format::musicxml : Format::unknown;
  }
  bool abc_field = false;
  bool opening = true;
  for (Cursor lines(text); !lines.done();) {
    const std::string_view line = trimmed(lines.take_until('\n'));
    if (line.starts_with("**") && contains(line, "**kern")) return Format::kern;
    if (line.starts_with("%abc") || (abc_field && line.starts_with("K:"))) return Format::abc;
    abc_field = abc_field || line.starts_with("X:") || line.starts_with("T:") || line.starts_with("M:");
    if (line.empty() || line.starts_with('%')) continue;
    if (opening && (line.starts_with('[') || line.starts_with('{')) && !contains(text, "\":") &&
        (contains(text, "\\meter") || contains(text, "\\clef") || contains(text, "\\key"))) {
      return Format::guido;
    }
    opening = false;
  }
  return Format::unknown;
}

Reading read_any(std::string_view bytes, Format format) {
  switch (format) {
    case Format::midi:
      return read_midi(bytes);
    case Format::abc:
      return read_abc(decode_text(bytes));
    case Format::musicxml:
      return read_musicxml(bytes);
    case Format::mxl:
      return read_musicxml(unpack_mxl(bytes));
    case Format::guido:
      return read_guido(decode_text(bytes));
    case Format::kern:
      return read_kern(decode_text(bytes));
    case Format::unknown:
      throw InputError("not a kind of file that musicblast reads (MIDI, ABC, kern, MusicXML, GUIDO or audio)");
    default:
      throw InputError(fmt::format("holds no written notes ({}); give a score or a MIDI file", format_name(format)));
  }
}

[[noreturn]] void refuse_size() { throw InputError("larger than 256 MiB; split it into smaller files"); }

}  // namespace

Format detect_format(std::string_view head_bytes, const std::filesystem::path& name) {
  const std::string_view head = head_bytes.substr(0, head_size);
  const Format named = format_of_extension(name);
  // A MacBinary wrapper puts 128 bytes before the file.
  if (head.starts_with("MThd") || has_at(head, 8, "RMID") || has_at(head, 128, "MThd")) return Format::midi;
  if (head.starts_with("PK\3\4")) {
    const bool musical = contains(head, "recordare") || contains(head, ".musicxml");
    return musical || named == Format::mxl || named == Format::musicxml ||
                   lowercase(name.extension().string()) == ".xml"
               ? Format::mxl
               : Format::unknown;
  }
  if (is_audio(head)) return Format::audio;
  if (head.starts_with("\0\5\x16\7"sv)) return Format::unknown;  // the "._" companion that macOS leaves
  const std::string text = decode_text(head);
  if (const Format format = format_of_text(text); format != Format::unknown) return format;
  if (named == Format::mxl && trimmed(text).starts_with('<')) return Format::musicxml;
  return named != Format::unknown ? named : format_of_numbers(text);
}

Format detect_format(const std::filesystem::path& path) { return detect_format(read_start(path, head_size), path); }

std::string_view format_name(Format format) {
  static constexpr std::array names{"unknown", "MIDI",  "ABC",   "kern",        "MusicXML",
                                    "MXL",     "GUIDO", "audio", "pitch track", "onset list"};
  return names.at(static_cast<std::size_t>(format));
}

std::string read_file(const std::filesystem::path& path) {
  std::error_code no_size;
  if (std::filesystem::file_size(path, no_size) > limits::score_bytes && !no_size) refuse_size();
  std::string bytes = read_start(path, limits::score_bytes + 1);
  if (bytes.size() > limits::score_bytes) refuse_size();
  return bytes;
}

void Reading::warn(std::string_view place, std::string_view cause) {
  if (warnings.size() > most_warnings) return;
  if (std::ranges::any_of(warnings, [&](const std::string& said) { return said.ends_with(cause); })) return;
  warnings.push_back(warnings.size() == most_warnings ? "and more warnings" : fmt::format("{}: {}", place, cause));
}

Reading read_pieces(std::string_view bytes, Format format) {
  if (bytes.size() > limits::score_bytes) refuse_size();
  if (bytes.empty()) throw InputError("the file is empty");
  Reading reading = read_any(bytes, format);
  std::erase_if(reading.pieces, [](const Piece& piece) { return piece.notes.empty(); });
  if (reading.pieces.empty()) {
    if (reading.warnings.empty()) throw InputError(fmt::format("this {} file holds no notes", format_name(format)));
    throw InputError(
        fmt::format("no notes could be read from this {} file ({})", format_name(format), reading.warnings.front()));
  }
  return reading;
}

}  // namespace musicblast::corpora
