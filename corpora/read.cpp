#include "corpora/read.hpp"

#include <fmt/core.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "corpora/fields.hpp"
#include "corpora/limits.hpp"

namespace musicblast::corpora {
namespace {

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

[[noreturn]] void refuse_format(const Format& format) {
  if (format.content == Content::foreign) {
    throw InputError(fmt::format("{} files are not read; {}", format.name, format.advice));
  }
  if (format.content == Content::unknown) {
    throw InputError(fmt::format("not a kind of file that musicblast reads ({}, a list of numbers or a recording)",
                                 readable_formats()));
  }
  throw InputError(fmt::format("holds no written notes ({}); give a score or a MIDI file", format.name));
}

[[noreturn]] void refuse_size() { throw InputError("larger than 256 MiB; split it into smaller files"); }

}  // namespace

const Format& detect_format(const std::filesystem::path& path) {
  return detect_format(read_start(path, head_size), path);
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

void Reading::add(Piece piece) {
  if (!piece.notes.empty()) pieces.push_back(std::move(piece));
}

Reading read_pieces(std::string_view bytes, const Format& format) {
  Tally wary(bytes.size());
  if (Reading reading = read_pieces(bytes, format, wary); wary.admitted_all()) return reading;
  Tally admitting_all;
  return read_pieces(bytes, format, admitting_all);
}

Reading read_pieces(std::string_view bytes, const Format& format, Tally& tally) {
  if (bytes.size() > limits::score_bytes) refuse_size();
  if (bytes.empty()) throw InputError("the file is empty");
  if (format.read == nullptr) refuse_format(format);
  Reading reading = format.read(bytes, tally);
  if (!tally.admitted_all()) return {};
  std::erase_if(reading.pieces, [](const Piece& piece) { return piece.notes.empty(); });
  if (reading.pieces.empty()) {
    if (reading.warnings.empty()) throw InputError(fmt::format("this {} file holds no notes", format.name));
    throw InputError(
        fmt::format("no notes could be read from this {} file ({})", format.name, reading.warnings.front()));
  }
  for (Piece& piece : reading.pieces) tidy_text(piece);
  return reading;
}

}  // namespace musicblast::corpora
