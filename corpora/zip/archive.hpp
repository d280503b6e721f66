// Zip archives in memory. Nothing is ever unpacked to the disk, so an entry's name is only a name.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "corpora/limits.hpp"

struct zip;

namespace musicblast::corpora {

class ZipArchive {
 public:
  /// `bytes` must outlive the object. Throws InputError if they are no whole archive.
  explicit ZipArchive(std::string_view bytes);

  /// The entries' names as UTF-8 with forward slashes, in the archive's order.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

  /// At most `most` bytes from the start of an entry. Throws InputError if it is damaged or encrypted.
  [[nodiscard]] std::string start_of(std::size_t entry, std::size_t most);

  /// The whole of an entry. Throws InputError once all that was unzipped is past limits::score_bytes.
  [[nodiscard]] std::string unzip(std::size_t entry);

  /// Whether unzip() has met that limit.
  [[nodiscard]] bool past_limit() const { return unzipped_ > limits::score_bytes; }

 private:
  std::unique_ptr<zip, void (*)(zip*)> archive_;
  std::vector<std::string> names_;
  std::size_t unzipped_ = 0;
};

struct ZipEntry {
  const char* name;
  std::string_view bytes;
};

/// The same entries give the same bytes. The first is not compressed, as formats with a "mimetype" entry require.
[[nodiscard]] std::string make_zip(std::span<const ZipEntry> entries);

}  // namespace musicblast::corpora
