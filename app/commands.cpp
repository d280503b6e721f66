// The table of commands. Each is declared beside its code, in app/commands/.
#include "app/command.hpp"

namespace musicblast::app {

Command check_command();
Command index_command();
Command info_command();
Command merge_command();
Command remove_command();
Command notes_command();
Command search_command();
Command serve_command();
Command segment_command();
Command repeats_command();
Command align_command();
Command transcribe_command();
Command patterns_command();
Command compare_command();

std::span<const Command> commands() {
  static const std::vector<Command> table = {
      // Searching
      index_command(),
      search_command(),
      serve_command(),

      // Analysing
      align_command(),
      notes_command(),
      segment_command(),
      repeats_command(),

      // Transcribing
      transcribe_command(),
      patterns_command(),
      compare_command(),

      // Looking after a database
      info_command(),
      check_command(),
      remove_command(),
      merge_command(),
  };
  return table;
}

}  // namespace musicblast::app
