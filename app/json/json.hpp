// JSON, as the command line and the server both write it. Each kind of result has its to_json() in this folder.
#pragma once

#include <cmath>
#include <cstdio>
#include <nlohmann/json.hpp>
#include <string>

#include "app/command.hpp"

namespace musicblast::app {

using Json = nlohmann::ordered_json;

/// One line of valid UTF-8, whatever bytes the strings hold.
[[nodiscard]] inline std::string dump(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

inline void print_line(const Json& json) { std::puts(dump(json).c_str()); }

/// A flat object as a line of JSON, or as a table of one row.
void print_fields(const Json& object, OutputFormat format);

/// `value` to so many decimals, so that it prints short.
[[nodiscard]] inline double rounded(double value, int decimals = 6) {
  const double scale = std::pow(10.0, decimals);
  return std::round(value * scale) / scale + 0.0;
}

}  // namespace musicblast::app
