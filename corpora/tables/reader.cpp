#include "corpora/tables/reader.hpp"

#include <fmt/core.h>

#include "corpora/csv.hpp"
#include "corpora/json.hpp"
#include "corpora/tables/row.hpp"

namespace musicblast::corpora {
namespace {

constexpr int most_title_rows = 10;

std::string row_name(std::size_t number) { return fmt::format("row {}", number); }

struct TableHeader {
  char separator = ',';
  std::vector<std::string_view> headings;
  Cursor rows{""};
};

/// The first row that has a column of music.
std::optional<TableHeader> find_header(std::string_view text) {
  Cursor lines(text);
  for (int row = 0; row < most_title_rows && !lines.done(); ++row) {
    const std::string_view line = lines.take_until('\n').substr(0, head_size);
    TableHeader header{.rows = lines};
    for (const char separator : {',', ';', '\t'}) {
      Cursor in(line);
      take_record(in, header.separator = separator, header.headings);
      if (header.headings.size() > 1 && std::ranges::any_of(header.headings, heads_music)) return header;
    }
    if (row == 0 && lowercase(line) == "volpiano") return header;
  }
  return std::nullopt;
}

/// Tunes may be the whole file, an array, or lie deeper in arrays and objects.
void find_tunes(const JsonValue& value, std::size_t& count, Reading& reading, Tally& tally) {
  const auto members = value.items();
  const bool tune = value.is_object() && ((value.contains("clef") && value.contains("data")) ||
                                          std::any_of(members.begin(), members.end(), [](const auto& member) {
                                            return member.value().is_string() && heads_music(member.key());
                                          }));
  if (!tune) {
    for (const JsonValue& inner : value) {
      if (inner.is_structured()) find_tunes(inner, count, reading, tally);
    }
    return;
  }
  TuneRow row(reading, row_name(++count), tally);
  for (const auto& [heading, cells] : value.get_ref<const JsonValue::object_t&>()) {
    for (const JsonValue& cell : cells) {  // a lone value iterates over itself
      if (cell.is_string() || cell.is_number())
        row.add(heading, cell.is_string() ? cell.get<std::string>() : cell.dump());
    }
  }
  row.read();
}

void read_rows(TableHeader table, Reading& reading, Tally& tally) {
  const std::string_view text = table.rows.rest();
  const auto cell_count =
      static_cast<std::size_t>(std::ranges::count(text, table.separator) + std::ranges::count(text, '\n'));
  if (cell_count > limits::table_cells) throw InputError("more than 50,000,000 cells; split the table");
  std::vector<std::string_view> cells;
  for (std::size_t number = 1; !table.rows.done(); ++number) {
    const bool well_quoted = take_record(table.rows, table.separator, cells);
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    if (cells.empty()) continue;
    const std::string place = row_name(number);
    if (!well_quoted) {
      reading.warn(place,
                   "a cell starts with a quotation, such as a chord symbol, and was read as it stands; put such "
                   "a cell in quotation marks, and double those within it");
    }
    if (cells.size() > table.headings.size())
      reading.warn(place, "skipped cells that have no heading; music with commas needs quotation marks");
    TuneRow row(reading, place, tally);
    for (std::size_t i = 0; i < std::min(cells.size(), table.headings.size()); ++i)
      row.add(table.headings[i], replaced(cells[i], "\"\"", "\""));
    row.read();
  }
}

}  // namespace

Evidence recognise_tune_table(const Head& head) {
  if (!head.text.starts_with('[') && !head.text.starts_with('{')) {
    const bool notation = head.text.starts_with('%') || head.text.starts_with("X:") || head.text.starts_with("!!") ||
                          head.text.starts_with("**kern");
    return sure_if(!notation && find_header(head.text).has_value());
  }
  const std::vector<std::string_view> strings = split(head.text, "\"");
  for (std::size_t i = 1; i + 1 < strings.size(); ++i) {
    const bool key = trimmed(strings[i + 1]) == ":";
    if (key && (heads_music(strings[i]) || (strings[i] == "data" && contains(head.text, "\"clef\""))))
      return Evidence::sure;
  }
  return Evidence::none;
}

Reading read_tune_table(std::string_view text, Tally& tally) {
  Reading reading;
  std::size_t count = 0;
  text = trimmed(text);
  if (text.starts_with('[') || text.starts_with('{')) {
    const std::optional<JsonValue> value = parse_json(text);
    if (!value) throw InputError("the JSON is damaged or cut off; export it again");
    find_tunes(*value, count, reading, tally);
    return reading;
  }
  std::optional<TableHeader> header = find_header(text);
  if (!header) throw InputError("line 1: no column is headed abc, pae, volpiano or gabc");
  read_rows(std::move(*header), reading, tally);
  return reading;
}

}  // namespace musicblast::corpora
