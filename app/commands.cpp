// The table of commands. Each is declared beside its code, in app/commands/.
#include "app/command.hpp"

namespace musicblast::app {

Command notes_command();

std::span<const Command> commands() {
  static const std::vector<Command> table = {
      // Searching

      // Analysing
      notes_command(),

      // Transcribing

      // Looking after a database
  };
  return table;
}

}  // namespace musicblast::app
