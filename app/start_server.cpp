#include <fmt/core.h>
#include <unistd.h>

#include <filesystem>

#include "app/commands/serve.hpp"
#include "corpora/error.hpp"

namespace musicblast::app {

int run_serve(const Call& call) {
  const std::filesystem::path built = MUSICBLAST_SERVER;
  std::vector<std::string> words = {"musicblast", "serve"};
  words.insert(words.end(), call.words.begin(), call.words.end());
  std::vector<char*> arguments(words.size() + 1);
  for (std::size_t k = 0; k < words.size(); ++k) arguments[k] = words[k].data();

  std::error_code unknown;
  const std::filesystem::path folder = std::filesystem::read_symlink("/proc/self/exe", unknown).parent_path();
  if (!unknown) execv((folder / built.filename()).c_str(), arguments.data());
  execv(built.c_str(), arguments.data());
  execvp(built.filename().c_str(), arguments.data());
  throw Error(
      fmt::format("cannot start {}, which should be in the same folder as musicblast", built.filename().string()));
}

}  // namespace musicblast::app
