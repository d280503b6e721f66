// Some bytes of an open file, read where they lie.
#pragma once

#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <string>

namespace musicblast::corpora {

struct ByteRange {
  int descriptor = -1;
  std::int64_t begin = 0;
  std::int64_t size = 0;

  /// `offset` counts from the range's start. Returns how many bytes there were.
  std::int64_t read(std::int64_t offset, void* bytes, std::int64_t count) const {
    const auto wanted = static_cast<std::size_t>(std::clamp<std::int64_t>(size - offset, 0, count));
    return std::max<std::int64_t>(0, pread(descriptor, bytes, wanted, begin + offset));
  }

  /// Shorter than `count` at the range's end.
  [[nodiscard]] std::string text(std::int64_t offset, std::int64_t count) const {
    std::string bytes(static_cast<std::size_t>(count), 0);
    bytes.resize(static_cast<std::size_t>(read(offset, bytes.data(), count)));
    return bytes;
  }

  [[nodiscard]] ByteRange part(std::int64_t offset, std::int64_t end) const {
    return {descriptor, begin + offset, std::min(end, size) - offset};
  }
};

}  // namespace musicblast::corpora
