#include "corpora/zip/archive.hpp"

#include <fmt/core.h>
#include <zip.h>

#include <array>
#include <ctime>

#include "corpora/error.hpp"
#include "corpora/lazy_library.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_close);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_discard);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_error_fini);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_error_init);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_error_strerror);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_fclose);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_file_add);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_file_set_mtime);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_file_strerror);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_fopen_index);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_fread);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_get_name);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_get_num_entries);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_open_from_source);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_set_file_compression);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_source_buffer_create);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_source_close);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_source_free);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_source_keep);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_source_open);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_source_read);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_stat_index);
MUSICBLAST_LAZY(MUSICBLAST_LIBZIP, zip_strerror);

using Source = Owned<zip_source_t, zip_source_free>;
using Archive = std::unique_ptr<zip_t, void (*)(zip_t*)>;

Source in_memory(std::string_view bytes) {
  return Source(zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr));
}

Archive open_archive(const Source& source, int flags) {
  zip_error_t error;
  zip_error_init(&error);
  Archive archive(zip_open_from_source(source.get(), flags, &error), [](zip_t* opened) { zip_discard(opened); });
  const std::string cause = archive ? "" : zip_error_strerror(&error);
  zip_error_fini(&error);
  if (!archive) throw InputError(fmt::format("the zip archive is damaged or cut off ({}); export it again", cause));
  zip_source_keep(source.get());  // the archive has taken a reference too
  return archive;
}

}  // namespace

ZipArchive::ZipArchive(std::string_view bytes) : archive_(open_archive(in_memory(bytes), ZIP_RDONLY)) {
  const zip_int64_t count = zip_get_num_entries(archive_.get(), 0);
  if (count > limits::archive_entries) throw InputError("more than 200,000 entries; unzip it, and give the folder");
  std::vector<std::string_view> raw_names;
  for (zip_int64_t entry = 0; entry < count; ++entry) {
    const char* name = zip_get_name(archive_.get(), entry, ZIP_FL_ENC_RAW);
    raw_names.emplace_back(name != nullptr ? name : "");
  }
  // Windows zips names in the code page that DOS had in its country, and some programs write its backslashes.
  names_ = decode_together(raw_names, "IBM850");
  for (std::string& name : names_) std::ranges::replace(name, '\\', '/');
}

std::string ZipArchive::start_of(std::size_t entry, std::size_t most) {
  const Owned<zip_file_t, zip_fclose> file(zip_fopen_index(archive_.get(), entry, 0));
  if (!file) throw InputError(fmt::format("cannot unzip it ({})", zip_strerror(archive_.get())));
  std::string bytes;
  std::array<char, 1 << 16> buffer;
  while (const zip_int64_t got = zip_fread(file.get(), buffer.data(), std::min(buffer.size(), most - bytes.size()))) {
    if (got < 0) throw InputError(fmt::format("cannot unzip it ({})", zip_file_strerror(file.get())));
    bytes.append(buffer.data(), got);
  }
  return bytes;
}

std::string ZipArchive::unzip(std::size_t entry) {
  const std::size_t allowed = limits::score_bytes - std::min(unzipped_, limits::score_bytes);
  // The stated size is believed only when it saves the work.
  zip_stat_t stated;
  const bool too_large = zip_stat_index(archive_.get(), entry, 0, &stated) == 0 && stated.size > allowed;
  std::string bytes = too_large ? "" : start_of(entry, allowed + 1);
  unzipped_ += too_large ? allowed + 1 : bytes.size();
  if (past_limit()) throw InputError("larger than 256 MiB after unzipping; split the score");
  return bytes;
}

std::string make_zip(std::span<const ZipEntry> entries) {
  constexpr std::time_t year_2000 = 946'728'000;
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
