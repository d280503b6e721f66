// The help texts, made from the table of commands.
#pragma once

#include <string>

#include "app/command.hpp"

namespace musicblast::app {

[[nodiscard]] std::string overview();
[[nodiscard]] std::string help(const Command& command);

/// "-o, --output FILE".
[[nodiscard]] std::string synopsis(const Option& option);

/// The option's help, with its default.
[[nodiscard]] std::string explanation(const Option& option);

}  // namespace musicblast::app
