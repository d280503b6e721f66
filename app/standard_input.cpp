#include "app/standard_input.hpp"

#include <array>
#include <cstdio>
#include <fstream>

#include "app/temporary_folder.hpp"

namespace musicblast::app {
namespace {

std::filesystem::path copy_of_standard_input() {
  constexpr std::size_t most_bytes = std::size_t{4} << 30;
  static const TemporaryFolder folder;
  std::filesystem::path path = folder.path() / "-";
  std::ofstream copy(path, std::ios::binary);
  std::array<char, 1 << 16> block{};
  for (std::size_t total = 0, size = 0; (size = std::fread(block.data(), 1, block.size(), stdin)) > 0;) {
    if ((total += size) > most_bytes) throw InputError("standard input holds more than 4 GiB");
    copy.write(block.data(), static_cast<std::streamsize>(size));
  }
  if (!copy.flush()) throw InputError("cannot copy standard input to " + folder.path().string());
  return path;
}

}  // namespace

std::filesystem::path input_path(const std::string& operand) {
  if (operand != "-") return operand;
  static const std::filesystem::path copy = copy_of_standard_input();
  return copy;
}

}  // namespace musicblast::app
