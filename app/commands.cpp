// The table of commands. Each is declared beside its code, in app/commands/.
#include "app/command.hpp"

namespace musicblast::app {

std::span<const Command> commands() {
  static const std::vector<Command> table = {
      // Searching

      // Analysing

      // Transcribing

      // Looking after a database
  };
  return table;
}

}  // namespace musicblast::app
