#include "corpora/audio/mended_file.hpp"

#include <fcntl.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <string_view>
#include <system_error>

#include "corpora/error.hpp"

namespace musicblast::corpora {
namespace {

struct ChunkHeader {
  std::array<char, 4> name{};
  std::array<unsigned char, 4> little_endian_size{};

  [[nodiscard]] bool is(std::string_view text) const { return std::ranges::equal(name, text); }
  [[nodiscard]] sf_count_t size() const {
    sf_count_t sum = 0;
    for (std::size_t i = 0; i < 4; ++i) sum |= sf_count_t{little_endian_size[i]} << (8 * i);
    return sum;
  }
};

}  // namespace

MendedFile::MendedFile(const std::filesystem::path& path) : file_(::open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (file_.get() < 0) throw InputError("cannot open the file: " + std::generic_category().message(errno));
  size_ = lseek(file_.get(), 0, SEEK_END);
  if (size_ < 0) throw InputError("audio cannot be read from a pipe; save it to a file first");
  lseek(file_.get(), 0, SEEK_SET);
  find_open_sizes();
}

void MendedFile::find_open_sizes() {
  constexpr sf_count_t header_bytes = sizeof(ChunkHeader);
  constexpr int most_chunks = 1000;
  const auto header_at = [&](sf_count_t offset) {
    ChunkHeader header;
    return pread(file_.get(), &header, header_bytes, offset) == header_bytes ? header : ChunkHeader{};
  };
  if (!header_at(0).is("RIFF") || !header_at(header_bytes).is("WAVE")) return;
  open_sizes_.push_back(4);
  sf_count_t offset = 12;
  for (int count = 0; count < most_chunks && offset < size_; ++count) {
    const ChunkHeader chunk = header_at(offset);
    if (chunk.is("data")) {
      if (chunk.size() == 0 || chunk.size() > size_) open_sizes_.push_back(offset + 4);
      return;
    }
    offset += header_bytes + chunk.size() + chunk.size() % 2;
  }
}

sf_count_t MendedFile::read(unsigned char* bytes, sf_count_t count) {
  const sf_count_t got = std::max<sf_count_t>(0, pread(file_.get(), bytes, static_cast<std::size_t>(count), position_));
  for (const sf_count_t offset : open_sizes_) {
    const sf_count_t rest = std::min<sf_count_t>(size_ - offset - 4, UINT32_MAX);
    for (sf_count_t at = std::max(offset, position_); at < std::min(offset + 4, position_ + got); ++at) {
      bytes[at - position_] = static_cast<unsigned char>(rest >> (8 * (at - offset)));
    }
  }
  position_ += got;
  return got;
}

SNDFILE* MendedFile::open(SF_INFO& info) {
  static SF_VIRTUAL_IO access = {
      .get_filelen = [](void* self) { return static_cast<MendedFile*>(self)->size_; },
      .seek =
          [](sf_count_t offset, int whence, void* self) {
            MendedFile& file = *static_cast<MendedFile*>(self);
            const sf_count_t base = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? file.position_ : file.size_;
            constexpr sf_count_t far = sf_count_t{1} << 60;
            return file.position_ = std::clamp<sf_count_t>(base + std::clamp(offset, -far, far), 0, far);
          },
      .read =
          [](void* bytes, sf_count_t count, void* self) {
            return static_cast<MendedFile*>(self)->read(static_cast<unsigned char*>(bytes), count);
          },
      .write = nullptr,
      .tell = [](void* self) { return static_cast<MendedFile*>(self)->position_; },
  };
  return sf_open_virtual(&access, SFM_READ, &info, this);
}

}  // namespace musicblast::corpora
