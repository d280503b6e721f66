// JSON from a user's file, parsed within the limits.
#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string_view>

#include "corpora/error.hpp"
#include "corpora/limits.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {

using JsonValue = nlohmann::json;

/// Objects on a line each count as an array. Nothing if the text is not JSON. Throws InputError if it nests too deep or
/// holds too many values.
[[nodiscard]] inline std::optional<JsonValue> parse_json(std::string_view text) {
  std::size_t values = 0;
  int depth = 0;
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (quoted && c == '\\') ++i;
    if (c == '"') quoted = !quoted;
    if (quoted) continue;
    depth += (c == '[' || c == '{') - (c == ']' || c == '}');
    values += c == ',' || c == '[' || c == '{' || c == ':';
    if (depth > limits::nesting) throw InputError("the JSON nests more than 256 deep");
    if (values > limits::list_numbers) throw InputError("more than 8,000,000 values; split the file");
  }
  JsonValue value = JsonValue::parse(text, nullptr, false);
  if (value.is_discarded() && contains(text, "}\n{"))
    value = JsonValue::parse("[" + replaced(text, "}\n{", "},{") + "]", nullptr, false);
  if (value.is_discarded()) return std::nullopt;
  return value;
}

}  // namespace musicblast::corpora
