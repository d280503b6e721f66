#include "corpora/audio/container.hpp"

#include <array>
#include <numeric>
#include <optional>

namespace musicblast::corpora {
namespace {

/// WAV and AIFF are both lists of chunks: four letters, a size of 32 bits, and that many bytes, padded to an even
/// count.
class ChunkedFile {
 public:
  ChunkedFile(ByteRange file, bool big_endian) : file_(file), big_endian_(big_endian) {}

  [[nodiscard]] SoundStream stream_with(std::string_view sound_chunk) const {
    constexpr std::int64_t placeholder_size = 0x7FFF0000;  // or more, as programs write who cannot go back to a header
    std::int64_t sound = first_chunk;
    for (int count = 0; count < most_chunks && sound < file_.size && file_.text(sound, 4) != sound_chunk; ++count)
      sound = end_of(sound);
    if (file_.text(sound, 4) != sound_chunk) return {file_};

    const std::optional<std::int64_t> end = end_of_recording(sound);
    SoundStream stream{file_.part(0, end.value_or(file_.size))};
    stream.patches.push_back(size_up_to(0, stream.bytes.size));
    if (!end) stream.patches.push_back(size_up_to(sound, file_.size));
    stream.cut_off = sound + header_bytes + size_of(sound) > file_.size && size_of(sound) < placeholder_size;
    return stream;
  }

 private:
  static constexpr std::int64_t header_bytes = 8;
  static constexpr std::int64_t first_chunk = 12;
  static constexpr int most_chunks = 1000;

  [[nodiscard]] std::int64_t size_of(std::int64_t chunk) const {
    std::string bytes = file_.text(chunk + 4, 4);
    if (!big_endian_) std::ranges::reverse(bytes);
    return std::accumulate(bytes.begin(), bytes.end(), std::int64_t{0},
                           [](std::int64_t sum, unsigned char byte) { return sum << 8 | byte; });
  }

  [[nodiscard]] std::int64_t end_of(std::int64_t chunk) const {
    return chunk + header_bytes + size_of(chunk) + size_of(chunk) % 2;
  }

  [[nodiscard]] bool is_chunk(std::int64_t offset) const {
    const std::string name = file_.text(offset, 4);
    return name.starts_with("ID3") || name.starts_with("TAG") ||  // tags that were simply appended
           (std::ranges::all_of(name, [](char c) { return c >= ' ' && c <= '~'; }) && end_of(offset) <= file_.size + 1);
  }

  /// Nothing if the sound chunk's size is wrong. It is right if only further chunks follow, or another recording.
  [[nodiscard]] std::optional<std::int64_t> end_of_recording(std::int64_t sound) const {
    std::int64_t next = end_of(sound);
    if (next > file_.size + 1) return std::nullopt;
    if (next + header_bytes > file_.size) return file_.size;
    if (size_of(sound) % 2 == 1 && is_chunk(next - 1)) --next;  // some programs leave the padding out
    if (!is_chunk(next)) return std::nullopt;
    for (int count = 0; count < most_chunks && next < file_.size; ++count, next = end_of(next)) {
      if (file_.text(next, 4) == file_.text(0, 4)) return next;
    }
    return file_.size;
  }

  [[nodiscard]] SoundStream::Patch size_up_to(std::int64_t chunk, std::int64_t end) const {
    const std::int64_t size = std::min<std::int64_t>(end - chunk - header_bytes, UINT32_MAX);
    std::string bytes;
    for (int shift = 0; shift < 32; shift += 8) bytes += static_cast<char>(size >> shift);
    if (big_endian_) std::ranges::reverse(bytes);
    return {chunk + 4, bytes};
  }

  ByteRange file_;
  bool big_endian_;
};

/// Where the next page of an Ogg file starts, from `offset` on. The file's size if there is none.
std::int64_t next_ogg_page(ByteRange file, std::int64_t offset) {
  constexpr std::string_view mark("OggS\0", 5);
  constexpr std::int64_t step = 512;
  for (; offset < file.size; offset += step) {
    const std::size_t found = file.text(offset, step + std::ssize(mark)).find(mark);
    if (found != std::string::npos) return offset + static_cast<std::int64_t>(found);
  }
  return file.size;
}

/// A link of a chain runs up to the next page that begins a stream (RFC 3533).
SoundStream first_ogg_link(ByteRange file) {
  constexpr std::int64_t header_bytes = 27;  // the last of which counts the segments, whose sizes follow
  constexpr std::size_t flags_at = 5;
  constexpr int begins_stream = 2;
  constexpr int ends_stream = 4;
  bool past_beginnings = false;
  bool ended = false;
  std::int64_t offset = 0;
  while (offset + header_bytes <= file.size) {
    const std::string header = file.text(offset, header_bytes);
    const bool begins = (header[flags_at] & begins_stream) != 0;
    if (begins && past_beginnings) return {.bytes = file.part(0, offset), .cut_off = !ended};
    past_beginnings = !begins;
    std::int64_t end = offset + header_bytes;
    for (const unsigned char segment : file.text(end, static_cast<unsigned char>(header.back()))) end += 1 + segment;
    ended = (header[flags_at] & ends_stream) != 0 && end <= file.size;
    // A page that was cut short may have the next link's start within its stated size.
    offset = next_ogg_page(file, file.text(end, 4) == "OggS" || ended ? end : offset + header_bytes);
  }
  return {.bytes = file, .cut_off = !ended};
}

/// A FLAC stream states no size in bytes. It runs up to the next mark with a block of stream information, which is 34
/// bytes long and may be the last block (RFC 9639).
SoundStream first_flac_stream(ByteRange file, std::int64_t own_mark) {
  constexpr std::int64_t step = 1 << 16;
  constexpr std::int64_t mark_bytes = 8;
  for (std::int64_t offset = own_mark + 1; offset < file.size; offset += step) {
    const std::string bytes = file.text(offset, step + mark_bytes);
    for (std::size_t at = 0; (at = bytes.find("fLaC", at)) != std::string::npos; ++at) {
      const std::string_view block = std::string_view(bytes).substr(at + 4, 4);
      if (block.ends_with(std::string_view("\0\0\x22", 3)) && (block[0] & 0x7F) == 0)
        return {file.part(0, offset + static_cast<std::int64_t>(at))};
    }
  }
  return {file};
}

}  // namespace

std::int64_t past_id3_tags(ByteRange file) {
  constexpr std::int64_t header_bytes = 10;  // the last four hold the size, seven bits each
  std::int64_t offset = 0;
  while (file.text(offset, 3) == "ID3") {
    std::int64_t size = 0;
    for (const char byte : file.text(offset + header_bytes - 4, 4)) size = size << 7 | (byte & 0x7F);
    offset += header_bytes + size;
  }
  return offset;
}

SoundStream first_stream(ByteRange file) {
  const std::string mark = file.text(0, 4);
  const std::string form = file.text(8, 4);
  if (mark == "RIFF" && form == "WAVE") return ChunkedFile(file, false).stream_with("data");
  if (mark == "FORM" && form.starts_with("AIF")) return ChunkedFile(file, true).stream_with("SSND");
  if (const std::int64_t start = past_id3_tags(file); file.text(start, 4) == "fLaC")
    return first_flac_stream(file, start);
  return mark == "OggS" ? first_ogg_link(file) : SoundStream{file};
}

std::string_view media_type_of_sound(std::string_view start) {
  struct Signature {
    std::size_t offset;
    std::string_view mark;
    std::string_view type;
  };
  static constexpr std::array<Signature, 10> signatures{{{8, "WAVE", "audio/wav"},
                                                         {8, "AIF", "audio/aiff"},
                                                         {0, "fLaC", "audio/flac"},
                                                         {0, "OggS", "audio/ogg"},
                                                         {4, "ftyp", "audio/mp4"},
                                                         {0, "\x1A\x45\xDF\xA3", "audio/webm"},
                                                         {0, "\xFF\xF1", "audio/aac"},
                                                         {0, "\xFF\xF9", "audio/aac"},
                                                         {0, "ID3", "audio/mpeg"},
                                                         {0, "\xFF", "audio/mpeg"}}};
  for (const auto& [offset, mark, type] : signatures) {
    if (start.size() > offset && start.substr(offset).starts_with(mark)) return type;
  }
  return "application/octet-stream";
}

}  // namespace musicblast::corpora
