#include "corpora/write_file.hpp"

#include <cerrno>
#include <fstream>
#include <system_error>

#include "corpora/error.hpp"

namespace musicblast::corpora {

void write_file(const std::filesystem::path& path, std::string_view bytes) {
  std::ofstream file(path, std::ios::binary);
  file << bytes;
  file.close();
  if (!file) throw Error("cannot write " + path.string() + ": " + std::generic_category().message(errno));
}

}  // namespace musicblast::corpora
