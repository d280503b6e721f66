// A command is declared once, as data. Parsing, help, the man page and shell completion are all made from that.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace musicblast::app {

struct Option {
  std::string name;   ///< without the dashes; "output,o" adds a short form
  std::string value;  ///< what the help calls its value; "a|b" allows only these; empty for a switch
  std::string help;
  std::string fallback = {};  ///< the value when the option is absent
  bool repeatable = false;

  [[nodiscard]] std::string long_name() const { return name.substr(0, name.find(',')); }
};

enum class OutputFormat { text, tsv, json };

/// One call of a command, parsed. Asking for a value that is missing or malformed throws UsageError.
struct Call {
  std::vector<std::string> words;  ///< as typed after the command
  std::vector<std::string> operands;
  std::map<std::string, std::vector<std::string>, std::less<>> values;  ///< the options given
  std::map<std::string, std::string, std::less<>> fallbacks;

  [[nodiscard]] bool has(std::string_view option) const { return values.contains(option); }
  [[nodiscard]] const std::string& text(std::string_view option) const;
  /// Every value of a repeatable option; at least one.
  [[nodiscard]] const std::vector<std::string>& texts(std::string_view option) const;
  [[nodiscard]] double number(std::string_view option, double least, double most) const;
  [[nodiscard]] long integer(std::string_view option, long least, long most) const;
  [[nodiscard]] OutputFormat format() const;
};

struct Command {
  std::string name;
  std::string summary;   ///< one line
  std::string operands;  ///< as in the usage line, such as "--db DB PATH..."
  std::string details;   ///< a paragraph for --help
  std::vector<Option> options;
  std::vector<std::string> examples;
  int (*run)(const Call&);  ///< returns the exit status
};

/// Every command, in the order of the help.
[[nodiscard]] std::span<const Command> commands();

/// The command's own options, then those that all commands take.
[[nodiscard]] std::vector<Option> options_of(const Command& command);

/// Throws UsageError, with a suggestion if an option is misspelt.
[[nodiscard]] Call parse(const Command& command, const std::vector<std::string>& words);

/// "; did you mean X?" for the nearest of `names`, or nothing if none is near.
[[nodiscard]] std::string suggestion(std::string_view word, const std::vector<std::string>& names);

/// Runs `work` on each operand, of which there must be one. An input that fails is reported by name and the others are
/// still done. Returns the exit status.
int for_each_input(const Call& call, const std::function<void(const std::string& path)>& work);

}  // namespace musicblast::app
