// The man page and the shells' completions, made from the table of commands when the program is built.
#pragma once

#include <string>

namespace musicblast::app {

[[nodiscard]] std::string man_page();
[[nodiscard]] std::string bash_completion();
[[nodiscard]] std::string zsh_completion();

}  // namespace musicblast::app
