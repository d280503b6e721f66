#include "app/manual.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "app/help.hpp"

namespace musicblast::app {
namespace {

std::string roff(std::string_view text) {
  std::string result = "\\&";
  for (const char c : text) result += c == '\\' ? "\\e" : c == '-' ? "\\-" : c == '\'' ? "\\(aq" : std::string(1, c);
  return result;
}

/// The words of "a|b|c" with spaces between them; nothing for any other text.
std::string choices_in(std::string_view text) {
  std::string words(text.substr(0, text.find(' ')));
  if (words.find('|') == std::string::npos) return "";
  std::replace(words.begin(), words.end(), '|', ' ');
  return words;
}

std::string zsh_text(std::string text) {
  std::erase_if(text, [](char c) { return std::string_view("'[]:\\").find(c) != std::string_view::npos; });
  return text;
}

}  // namespace

std::string man_page() {
  std::string page = ".TH MUSICBLAST 1 \"\" \"musicblast " MUSICBLAST_VERSION
                     "\"\n"
                     ".SH NAME\nmusicblast \\- index, search, analyse and transcribe music\n"
                     ".SH SYNOPSIS\n.B musicblast\n.I COMMAND\n[\\fIOPTION\\fR...] [\\fIFILE\\fR...]\n.SH COMMANDS\n";
  for (const Command& command : commands()) {
    page += fmt::format(".SS {} {}\n{}.\n{}\n", command.name, roff(command.operands), roff(command.summary),
                        roff(command.details));
    for (const Option& option : command.options)
      page += fmt::format(".TP\n.B {}\n{}\n", roff(synopsis(option)), roff(explanation(option)));
    page += ".PP\n.nf\n";
    for (const std::string& example : command.examples) page += roff(example) + "\n";
    page += ".fi\n";
  }
  page += ".SH OPTIONS OF EVERY COMMAND\n";
  for (const Option& option : options_of({}))
    page += fmt::format(".TP\n.B {}\n{}\n", roff(synopsis(option)), roff(explanation(option)));
  return page + ".SH EXIT STATUS\n0 on success, also with no hits; 2 for a wrong call; 1 for any other failure.\n";
}

std::string bash_completion() {
  std::string names;
  std::string cases;
  for (const Command& command : commands()) {
    names += " " + command.name;
    std::string options;
    for (const Option& option : options_of(command)) {
      options += " --" + option.long_name();
      if (const std::string choices = choices_in(option.value); !choices.empty()) {
        cases += fmt::format("    {}:--{}:*) words='{}' ;;\n", command.name, option.long_name(), choices);
      }
    }
    cases += fmt::format("    {}:*:-*) words='{}' ;;\n", command.name, options);
    if (const std::string actions = choices_in(command.operands); !actions.empty())
      cases += fmt::format("    {0}:{0}:*) words='{1}' ;;\n", command.name, actions);
  }
  return fmt::format(R"(_musicblast() {{
  local words=''
  case "${{COMP_WORDS[1]}}:$3:$2" in
{}  esac
  [ "$COMP_CWORD" -gt 1 ] || words='{}'
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}}
complete -o default -F _musicblast musicblast
)",
                     cases, names);
}

std::string zsh_completion() {
  std::string names;
  std::string cases;
  for (const Command& command : commands()) {
    names += fmt::format("    '{}:{}'\n", command.name, zsh_text(command.summary));
    cases += fmt::format("  {}) _arguments", command.name);
    for (const Option& option : options_of(command)) {
      const std::string choices = choices_in(option.value);
      cases += fmt::format(" \\\n    '{}--{}[{}]{}'", option.repeatable ? "*" : "", option.long_name(),
                           zsh_text(option.help),
                           option.value.empty() ? ""
                           : choices.empty()    ? ":value:_files"
                                                : ":value:(" + choices + ")");
    }
    const std::string actions = choices_in(command.operands);
    cases += fmt::format(" \\\n    {}'*:file:_files' ;;\n", actions.empty() ? "" : "'1:action:(" + actions + ")' ");
  }
  return fmt::format(R"(#compdef musicblast
if (( CURRENT == 2 )); then
  local -a names=(
{}  )
  _describe command names
  return
fi
shift words
(( CURRENT-- ))
case $words[1] in
{}esac
)",
                     names, cases);
}

}  // namespace musicblast::app
