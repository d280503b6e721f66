#include "app/output_guard.hpp"

#include <fmt/format.h>

#include <fstream>

#include "corpora/error.hpp"

namespace musicblast::app {
namespace {

bool is_sqlite_file(const std::filesystem::path& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return false;
  constexpr std::string_view mark = "SQLite format 3";
  std::string start(mark.size(), 0);
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  return start == mark;
}

std::vector<std::string> input_files(const Command& command, const Call& call) {
  std::vector<std::string> inputs = call.operands;
  for (const Option& option : command.options) {
    const std::string name = option.long_name();
    const bool takes_file = option.value == "DB" || option.value.find("FILE") != std::string::npos;
    if (takes_file && name != "output" && call.has(name))
      inputs.insert(inputs.end(), call.texts(name).begin(), call.texts(name).end());
  }
  return inputs;
}

}  // namespace

void guard_databases(const std::filesystem::path& output) {
  std::error_code unresolved;
  const std::string name = std::filesystem::weakly_canonical(output, unresolved).string();
  for (const std::string_view suffix : {"", "-wal", "-shm", "-journal"}) {
    if (name.ends_with(suffix) && is_sqlite_file(name.substr(0, name.size() - suffix.size())))
      throw UsageError(fmt::format("writing {} would destroy a database; choose another name", output.string()));
  }
}

void guard_outputs(const Command& command, const Call& call) {
  if (!call.has("output")) return;
  for (const std::string& output : call.texts("output")) {
    guard_databases(output);
    for (const std::string& input : input_files(command, call)) {
      std::error_code absent;
      if (std::filesystem::equivalent(output, input, absent))
        throw UsageError(fmt::format("writing {} would replace the input {}; choose another name", output, input));
    }
  }
}

}  // namespace musicblast::app
