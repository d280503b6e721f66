#include <fmt/format.h>
#include <oneapi/tbb/global_control.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstring>

#include "app/command.hpp"
#include "app/console.hpp"
#include "app/help.hpp"
#include "app/manual.hpp"
#include "app/output_guard.hpp"
#include "corpora/error.hpp"

namespace musicblast::app {
namespace {

const Command& find_command(const std::string& name) {
  std::vector<std::string> names;
  for (const Command& command : commands()) {
    if (command.name == name) return command;
    names.push_back(command.name);
  }
  throw UsageError(fmt::format("there is no command '{}'{}", name, suggestion(name, names)));
}

int run(const std::vector<std::string>& words) {
  if (words.empty()) {
    fmt::print(stderr, "{}", overview());
    return 2;
  }
  if (words[0] == "--version") {
    fmt::print("musicblast {}\n", MUSICBLAST_VERSION);
    return 0;
  }
  if (words[0] == "--man-page" || words[0] == "--bash-completion" || words[0] == "--zsh-completion") {
    fmt::print("{}", words[0] == "--man-page"          ? man_page()
                     : words[0] == "--bash-completion" ? bash_completion()
                                                       : zsh_completion());
    return 0;
  }
  if (words[0] == "--help" || words[0] == "-h" || words[0] == "help") {
    fmt::print("{}", words.size() > 1 ? help(find_command(words[1])) : overview());
    return 0;
  }
  const Command& command = find_command(words[0]);
  const Call call = parse(command, {words.begin() + 1, words.end()});
  if (call.has("help")) {
    fmt::print("{}", help(command));
    return 0;
  }
  guard_outputs(command, call);
  std::optional<tbb::global_control> threads;
  if (call.has("threads"))
    threads.emplace(tbb::global_control::max_allowed_parallelism, call.integer("threads", 1, 4096));
  return command.run(call);
}

}  // namespace
}  // namespace musicblast::app

int main(int argc, char** argv) {
  using namespace musicblast;
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on files then shows as a full disk, with a message
  try {
    const int status = app::run({argv + 1, argv + argc});
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
      throw Error(fmt::format("cannot write the results: {}", std::strerror(errno)));
    }
    return status;
  } catch (const UsageError& error) {
    app::report_error("", fmt::format("{} (see --help)", error.what()));
    return 2;
  } catch (const std::bad_alloc&) {
    app::report_error("", "out of memory");
    return 1;
  } catch (const std::exception& error) {
    app::report_error("", error.what());
    return 1;
  }
}
