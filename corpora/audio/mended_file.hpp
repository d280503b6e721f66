// A file as libsndfile sees it, with the sizes mended that a recorder left open in a WAV header.
#pragma once

#include <sndfile.h>

#include <filesystem>
#include <vector>

#include "corpora/audio/descriptor.hpp"

namespace musicblast::corpora {

class MendedFile {
 public:
  /// Throws InputError if the file cannot be opened.
  explicit MendedFile(const std::filesystem::path& path);

  /// Null if libsndfile does not know the content. This object must outlive the result.
  [[nodiscard]] SNDFILE* open(SF_INFO& info);

  [[nodiscard]] const Descriptor& descriptor() const { return file_; }

 private:
  void find_open_sizes();
  sf_count_t read(unsigned char* bytes, sf_count_t count);

  Descriptor file_;
  sf_count_t size_ = 0;
  sf_count_t position_ = 0;
  std::vector<sf_count_t> open_sizes_;  ///< offsets of the 32-bit sizes that mean "to the end of the file"
};

}  // namespace musicblast::corpora
