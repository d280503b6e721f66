#include "app/help.hpp"

#include <fmt/format.h>

#include <sstream>

namespace musicblast::app {
namespace {

/// `text` broken into lines, of which the first already starts at column `indent`.
std::string wrapped(const std::string& text, std::size_t indent) {
  constexpr std::size_t columns = 100;
  std::istringstream words(text);
  std::string result;
  std::size_t column = indent;
  for (std::string word; words >> word;) {
    if (column > indent && column + 1 + word.size() > columns) {
      result += "\n" + std::string(indent, ' ');
      column = indent;
    }
    if (column > indent) word.insert(0, " ");
    result += word;
    column += word.size();
  }
  return result;
}

}  // namespace

std::string synopsis(const Option& option) {
  const std::size_t comma = option.name.find(',');
  const std::string brief = comma == std::string::npos ? "" : "-" + option.name.substr(comma + 1) + ", ";
  return brief + "--" + option.long_name() + (option.value.empty() ? "" : " " + option.value);
}

std::string explanation(const Option& option) {
  return option.fallback.empty() ? option.help : fmt::format("{} (default: {})", option.help, option.fallback);
}

std::string overview() {
  std::string text = "musicblast: BLAST for music\n\nUsage: musicblast COMMAND [OPTION...]\n\nCommands:\n";
  for (const Command& command : commands()) text += fmt::format("  {:<12}{}\n", command.name, command.summary);
  return text +
         "\nTo begin:\n  musicblast index --db tunes.db ~/tunes\n  musicblast search --db tunes.db hum.wav\n\n"
         "'musicblast COMMAND --help' shows a command's options and examples.\n";
}

std::string help(const Command& command) {
  constexpr std::size_t indent = 28;
  std::string text = fmt::format("{}\n\nUsage: musicblast {} [OPTION...] {}\n\n{}\n\nOptions:\n", command.summary,
                                 command.name, command.operands, wrapped(command.details, 0));
  for (const Option& option : options_of(command)) {
    std::string head = "  " + synopsis(option);
    head += head.size() + 2 > indent ? "\n" + std::string(indent, ' ') : std::string(indent - head.size(), ' ');
    text += head + wrapped(explanation(option), indent) + "\n";
  }
  text += "\nExamples:\n";
  for (const std::string& example : command.examples) text += "  " + example + "\n";
  return text;
}

}  // namespace musicblast::app
