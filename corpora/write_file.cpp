#include "corpora/write_file.hpp"

#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <string>
#include <system_error>

#include "corpora/error.hpp"

namespace musicblast::corpora {
namespace {

namespace fs = std::filesystem;

/// Returns 0, or the cause of the failure as an errno.
int put(const fs::path& path, std::string_view bytes, bool fresh) {
  std::FILE* file = std::fopen(path.c_str(), fresh ? "wbx" : "wb");
  if (file == nullptr) return errno;
  const bool written = std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size() && std::fflush(file) == 0 &&
                       (!fresh || fsync(fileno(file)) == 0);
  const int cause = written ? 0 : errno;
  return std::fclose(file) != 0 && written ? errno : cause;
}

int replace(const fs::path& path, std::string_view bytes) {
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  // A device or a pipe cannot be replaced, and a link should go on pointing where it did.
  if (exists(status) && !is_regular_file(status)) return put(path, bytes, false);
  if (exists(status) && access(path.c_str(), W_OK) != 0) return errno;
  const fs::path target = exists(status) ? fs::canonical(path) : path;
  static std::atomic<int> drafts;
  const fs::path draft =
      target.parent_path() / (".musicblast-" + std::to_string(getpid()) + "-" + std::to_string(++drafts));
  int cause = put(draft, bytes, true);
  if (cause == 0 && exists(status)) fs::permissions(draft, status.permissions(), error);
  if (cause == 0 && std::rename(draft.c_str(), target.c_str()) != 0) cause = errno;
  if (cause != 0) fs::remove(draft, error);
  return cause;
}

}  // namespace

void write_file(const fs::path& path, std::string_view bytes) {
  if (const int cause = replace(path, bytes); cause != 0) {
    throw Error("cannot write " + path.string() + ": " + std::generic_category().message(cause));
  }
}

}  // namespace musicblast::corpora
