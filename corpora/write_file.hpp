// Saves what a command has made.
#pragma once

#include <filesystem>
#include <string_view>

namespace musicblast::corpora {

/// Replaces the file whole or not at all. Throws Error, with its name and the cause, unless every byte was written.
void write_file(const std::filesystem::path& path, std::string_view bytes);

}  // namespace musicblast::corpora
