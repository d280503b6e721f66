#include "corpora/musicxml/archive.hpp"

#include <fmt/core.h>
#include <zip.h>

#include <array>
#include <ctime>
#include <memory>
#include <pugixml.hpp>

#include "corpora/error.hpp"
#include "corpora/limits.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

using Source = std::unique_ptr<zip_source_t, decltype(&zip_source_free)>;
using Archive = std::unique_ptr<zip_t, decltype(&zip_discard)>;

constexpr const char* container_name = "META-INF/container.xml";
constexpr std::size_t container_bytes = 1 << 20;

Source in_memory(std::string_view bytes) {
  return {zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr), zip_source_free};
}

Archive open_archive(const Source& source, int flags) {
  zip_error_t error;
  zip_error_init(&error);
  Archive archive(zip_open_from_source(source.get(), flags, &error), zip_discard);
  const std::string cause = archive ? "" : zip_error_strerror(&error);
  zip_error_fini(&error);
  if (!archive) throw InputError(fmt::format("the zip archive is damaged or cut off ({}); export it again", cause));
  zip_source_keep(source.get());  // the archive has taken a reference too
  return archive;
}

/// The stated size is not trusted.
std::string unzip(zip_t* archive, zip_int64_t index, std::size_t most) {
  const auto too_large = [] { return InputError("larger than 256 MiB after unzipping; split the score"); };
  zip_stat_t stated;
  if (zip_stat_index(archive, index, 0, &stated) == 0 && stated.size > most) throw too_large();
  const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file(zip_fopen_index(archive, index, 0), zip_fclose);
  if (!file) throw InputError(fmt::format("cannot unzip the score ({})", zip_strerror(archive)));
  std::string bytes;
  std::array<char, 1 << 16> buffer;
  while (const zip_int64_t got = zip_fread(file.get(), buffer.data(), buffer.size())) {
    if (got < 0) throw InputError(fmt::format("cannot unzip the score ({})", zip_file_strerror(file.get())));
    if (bytes.size() + got > most) throw too_large();
    bytes.append(buffer.data(), got);
  }
  return bytes;
}

zip_int64_t find_score(zip_t* archive) {
  if (const zip_int64_t index = zip_name_locate(archive, container_name, ZIP_FL_NOCASE); index >= 0) {
    const std::string text = decode_text(unzip(archive, index, container_bytes));
    pugi::xml_document container;
    container.load_string(text.c_str());
    const char* path = container.document_element().child("rootfiles").child("rootfile").attribute("full-path").value();
    if (const zip_int64_t score = zip_name_locate(archive, path, 0); score >= 0) return score;
  }
  for (zip_int64_t index = 0; index < zip_get_num_entries(archive, 0); ++index) {
    const char* found = zip_get_name(archive, index, 0);
    const std::string name = lowercase(found != nullptr ? found : "");
    if (name.ends_with("xml") && !name.starts_with("meta-inf") && !name.starts_with("__macosx")) return index;
  }
  throw InputError("the zip archive holds no MusicXML score");
}

}  // namespace

std::string unpack_mxl(std::string_view archive) {
  const Source source = in_memory(archive);
  const Archive opened = open_archive(source, ZIP_RDONLY);
  return unzip(opened.get(), find_score(opened.get()), limits::score_bytes);
}

std::string pack_mxl(std::string_view musicxml) {
  constexpr std::time_t year_2000 = 946'728'000;
  const std::array<std::pair<const char*, std::string_view>, 3> entries{{
      {"mimetype", "application/vnd.recordare.musicxml"},
      {container_name, R"(<?xml version="1.0" encoding="UTF-8"?>
<container><rootfiles>
<rootfile full-path="score.musicxml" media-type="application/vnd.recordare.musicxml+xml"/>
</rootfiles></container>
)"},
      {"score.musicxml", musicxml},
  }};
  const Source source = in_memory({});
  Archive archive = open_archive(source, ZIP_TRUNCATE);
  const auto failure = [&] { return Error(fmt::format("cannot zip the score ({})", zip_strerror(archive.get()))); };
  for (const auto& [name, bytes] : entries) {
    const Source entry = in_memory(bytes);
    const zip_int64_t index = zip_file_add(archive.get(), name, entry.get(), 0);
    if (index < 0) throw failure();
    zip_source_keep(entry.get());
    zip_set_file_compression(archive.get(), index, index == 0 ? ZIP_CM_STORE : ZIP_CM_DEFLATE, 0);
    zip_file_set_mtime(archive.get(), index, year_2000, 0);
  }
  if (zip_close(archive.get()) != 0) throw failure();
  static_cast<void>(archive.release());  // NOLINT(bugprone-unused-return-value): closing has freed it
  std::string bytes;
  std::array<char, 1 << 16> buffer;
  zip_source_open(source.get());
  for (zip_int64_t got = 0; (got = zip_source_read(source.get(), buffer.data(), buffer.size())) > 0;) {
    bytes.append(buffer.data(), got);
  }
  zip_source_close(source.get());
  return bytes;
}

}  // namespace musicblast::corpora
