#include "app/command.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/program_options.hpp>
#include <cmath>
#include <numeric>

#include "app/console.hpp"
#include "corpora/error.hpp"

namespace musicblast::app {
namespace {

namespace po = boost::program_options;

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      diagonal = std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter == b[j - 1] ? 0 : 1)}));
    }
  }
  return row.back();
}

void check_choice(const Option& option, const std::string& value) {
  if (option.value.find('|') == std::string::npos) return;
  if (value.find('|') == std::string::npos && ("|" + option.value + "|").find("|" + value + "|") != std::string::npos) {
    return;
  }
  throw UsageError(fmt::format("--{} takes {}, not '{}'", option.long_name(), option.value, value));
}

}  // namespace

const std::vector<std::string>& Call::texts(std::string_view option) const {
  const auto found = values.find(option);
  if (found == values.end()) throw UsageError(fmt::format("--{} is needed", option));
  return found->second;
}

const std::string& Call::text(std::string_view option) const {
  const auto fallback = fallbacks.find(option);
  return has(option) || fallback == fallbacks.end() ? texts(option).front() : fallback->second;
}

double Call::number(std::string_view option, double least, double most) const {
  const std::string& word = text(option);
  char* end = nullptr;
  const double value = std::strtod(word.c_str(), &end);
  if (word.empty() || *end != 0 || !(value >= least && value <= most)) {
    throw UsageError(fmt::format("--{} takes a number from {} to {}, not '{}'", option, least, most, word));
  }
  return value;
}

long Call::integer(std::string_view option, long least, long most) const {
  const double value = number(option, static_cast<double>(least), static_cast<double>(most));
  if (value != std::floor(value)) throw UsageError(fmt::format("--{} takes a whole number, not {}", option, value));
  return static_cast<long>(value);
}

OutputFormat Call::format() const {
  const std::string& name = text("format");
  return name == "json" ? OutputFormat::json : name == "tsv" ? OutputFormat::tsv : OutputFormat::text;
}

std::vector<Option> options_of(const Command& command) {
  std::vector<Option> options = command.options;
  options.push_back({"format", "text|tsv|json", "How to print the results", "text"});
  options.push_back({"threads", "N", "Use at most N threads (default: all cores). Results do not depend on it"});
  options.push_back({"help,h", "", "Show this help"});
  return options;
}

std::string suggestion(std::string_view word, const std::vector<std::string>& names) {
  const auto distance = [&](const std::string& name) {
    return word.size() > 3 && name.starts_with(word) ? 1 : edit_distance(word, name);
  };
  const auto nearest = std::min_element(names.begin(), names.end(),
                                        [&](const auto& a, const auto& b) { return distance(a) < distance(b); });
  if (nearest == names.end() || distance(*nearest) > std::max<std::size_t>(2, word.size() / 3)) return "";
  return fmt::format("; did you mean '{}'?", *nearest);
}

Call parse(const Command& command, const std::vector<std::string>& words) {
  const std::vector<Option> options = options_of(command);
  po::options_description description;
  std::vector<std::string> names;
  Call call{words};
  for (const Option& option : options) {
    if (option.value.empty()) {
      description.add_options()(option.name.c_str(), "");
    } else {
      description.add_options()(option.name.c_str(), po::value<std::string>(), "");
    }
    names.push_back("--" + option.long_name());
    if (!option.fallback.empty()) call.fallbacks[option.long_name()] = option.fallback;
  }
  try {
    // No abbreviations: one that works today would break when a later option shares its start.
    constexpr int style = po::command_line_style::unix_style ^ po::command_line_style::allow_guessing;
    for (const po::option& given : po::command_line_parser(words).options(description).style(style).run().options) {
      const std::string value = given.value.empty() ? "" : given.value.front();
      if (given.position_key >= 0) {
        call.operands.push_back(value);
        continue;
      }
      const Option& option = options[std::find(names.begin(), names.end(), "--" + given.string_key) - names.begin()];
      if (call.has(given.string_key) && !option.repeatable) {
        throw UsageError(fmt::format("--{} is given twice", given.string_key));
      }
      check_choice(option, value);
      call.values[given.string_key].push_back(value);
    }
  } catch (const po::unknown_option& error) {
    const std::string name = error.get_option_name().substr(0, error.get_option_name().find('='));
    throw UsageError(fmt::format("{} has no option {}{}", command.name, name, suggestion(name, names)));
  } catch (const po::error& error) {
    throw UsageError(error.what());
  }
  return call;
}

int for_each_input(const Call& call, const std::function<void(const std::string& path)>& work) {
  if (call.operands.empty()) throw UsageError("name at least one file");
  int status = 0;
  for (const std::string& path : call.operands) {
    try {
      work(path);
    } catch (const InputError& error) {
      report_error(path, error.what());
      status = 1;
    }
  }
  return status;
}

}  // namespace musicblast::app
