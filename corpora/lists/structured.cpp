#include "corpora/lists/structured.hpp"

#include <fmt/core.h>

#include "corpora/json.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora::lists {
namespace {

constexpr std::size_t most_json_columns = 32;

std::string json_cell(const JsonValue& value) {
  if (value.is_structured()) return "";
  return value.is_string() ? replaced(replaced(value.get<std::string>(), "\t", " "), "\n", " ") : value.dump();
}

std::string table_of_rows(const JsonValue& rows) {
  std::string table;
  std::vector<std::string> keys;
  if (!rows.empty() && rows[0].is_object()) {
    for (const auto& member : rows[0].items()) {
      if (keys.size() < most_json_columns) table += keys.emplace_back(member.key()) + '\t';
    }
    table += '\n';
  }
  for (const JsonValue& row : rows) {
    if (row.is_object()) {
      for (const std::string& key : keys) table += (row.contains(key) ? json_cell(row[key]) : "") + '\t';
    } else {
      for (const JsonValue& cell : row) table += json_cell(cell) + '\t';  // a lone number iterates over itself
      if (row.is_null()) table += "null";
    }
    table += '\n';
  }
  return table;
}

/// The object's arrays as columns, or the rows in its first array of arrays or objects.
std::string table_of_members(const JsonValue& object) {
  std::string table;
  std::vector<const JsonValue*> columns;
  for (const auto& member : object.items()) {
    const JsonValue& value = member.value();
    if (!value.is_array() || value.empty()) continue;
    if (value[0].is_structured() && columns.empty()) return table_of_rows(value);
    if (columns.size() == most_json_columns || (!columns.empty() && value.size() != columns[0]->size())) continue;
    table += member.key() + '\t';
    columns.push_back(&value);
  }
  for (std::size_t row = 0; !columns.empty() && row < columns[0]->size(); ++row) {
    table += '\n';
    for (const JsonValue* column : columns) table += json_cell((*column)[row]) + '\t';
  }
  return table;
}

/// The values of a Praat text file, in its long form ("xmin = 0") or its short one.
class PraatValues {
 public:
  explicit PraatValues(std::string_view text) : in_(text) {}

  [[nodiscard]] bool done() const { return in_.done(); }

  /// The next number, or string without its quotation marks. Empty at the end.
  std::string_view next() {
    for (in_.skip_spaces(); !in_.done(); in_.skip_spaces()) {
      if (in_.accept('"')) return in_.take_until('"');
      const std::string_view word = in_.take_while([](char c) { return !is_space(c); });
      if (parse_number(word)) return word;
    }
    return {};
  }

  double number() { return parse_number(next()).value_or(0); }

  void skip(double count) {
    for (int i = 0; i < count && !done(); ++i) next();
  }

 private:
  Cursor in_;
};

/// Each frame lists its candidates, with the chosen one first.
std::string praat_pitch(PraatValues& values) {
  const double frames = values.number();
  const double step_s = values.number();
  const double first_s = values.number();
  const double ceiling_hz = values.number();
  values.skip(1);
  std::string table = "time_s\tf0_hz\n";
  for (int frame = 0; frame < frames && !values.done(); ++frame) {
    values.skip(1);
    const double candidates = values.number();
    const double hertz = values.number();
    values.skip(2 * candidates - 1);
    table += fmt::format("{}\t{}\n", first_s + frame * step_s, hertz < ceiling_hz ? hertz : 0);
  }
  return table;
}

/// The points of the first tier, or the starts of its intervals that have a text.
std::string praat_text_grid(PraatValues& values) {
  values.skip(1);
  const bool intervals = values.next() == "IntervalTier";
  values.skip(3);
  const double count = values.number();
  std::string table = "time_s\n";
  for (int i = 0; i < count && !values.done(); ++i) {
    const std::string_view time = values.next();
    values.skip(intervals ? 1 : 0);
    if (!values.next().empty() || !intervals) table.append(time) += '\n';
  }
  return table;
}

}  // namespace

std::optional<std::string> table_of_json(std::string_view text) {
  Cursor in(trimmed(text));
  while (in.rest().starts_with("```") || in.rest().starts_with("//")) in.take_until('\n');  // pasted with it
  text = trimmed(in.rest().substr(0, in.rest().find("```")));
  if (!text.starts_with('[') && !text.starts_with('{')) return std::nullopt;
  // Python writes NaN, which JSON lacks.
  if (const std::optional<JsonValue> value = parse_json(replaced(text, "NaN", "null"))) {
    return value->is_array() ? table_of_rows(*value) : table_of_members(*value);
  }
  if (!text.starts_with('[') || contains(text, '"')) return std::nullopt;
  std::string bare(text);
  std::erase_if(bare, [](char c) { return c == '[' || c == ']'; });
  return text.substr(1).find('[') == std::string_view::npos ? replaced(bare, "\n", " ") : bare;
}

std::optional<std::string> table_of_praat(std::string_view text) {
  if (!contains(text.substr(0, 40), "\"ooTextFile")) return std::nullopt;
  PraatValues values(text);
  values.next();
  const std::string_view kind = values.next();
  values.skip(2);  // the span of time
  if (kind.starts_with("Pitch ") || kind == "Pitch") return praat_pitch(values);
  if (kind == "TextGrid") return praat_text_grid(values);
  if (kind != "PitchTier" && kind != "PointProcess") {
    throw InputError(fmt::format("Praat's {:.30} holds no melody; save a Pitch or a PitchTier", kind));
  }
  values.skip(1);  // the number of points
  std::string table = kind == "PitchTier" ? "time_s\tf0_hz\n" : "time_s\n";
  while (!values.done()) {
    table += values.next();
    if (kind == "PitchTier") table.append("\t").append(values.next());
    table += '\n';
  }
  return table;
}

}  // namespace musicblast::corpora::lists
