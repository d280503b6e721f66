// "-" in place of a file's name stands for standard input.
#pragma once

#include <filesystem>

namespace musicblast::app {

/// Where to read an operand from. Readers seek, and hear a recording twice, so standard input is first copied to a
/// temporary file, which lasts until the program ends. Throws InputError past the limit on its size.
[[nodiscard]] std::filesystem::path input_path(const std::string& operand);

}  // namespace musicblast::app
