#include "corpora/lists/table.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "corpora/csv.hpp"
#include "corpora/limits.hpp"
#include "corpora/lists/separator.hpp"
#include "corpora/printable.hpp"

namespace musicblast::corpora::lists {
namespace {

using Kind = Cell::Kind;

constexpr std::size_t most_columns = 32;  // further ones, such as Basic Pitch's bends, never hold the melody
constexpr std::size_t most_rows_lying_down = 4;

struct Row {
  std::string_view text;
  std::uint32_t line;
  std::uint32_t first_cell;
  std::uint32_t size;
};

/// All cells of the text, before it is known which rows are data.
class Grid {
 public:
  explicit Grid(std::string_view text) : dialect_(dialect_of(text)) {
    std::uint32_t line = 0;
    for (Cursor lines(text); !lines.done();) add_row(lines.take_until('\n'), ++line);
  }

  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }
  [[nodiscard]] std::span<const Cell> cells(const Row& row) const { return {cells_.data() + row.first_cell, row.size}; }
  [[nodiscard]] Cell at(const Row& row, std::size_t column) const {
    return column < row.size ? cells(row)[column] : Cell();
  }

  [[nodiscard]] std::size_t count(const Row& row, Kind kind) const {
    return std::ranges::count(cells(row), kind, &Cell::kind);
  }

  [[nodiscard]] std::vector<std::string_view> words(const Row& row) const {
    std::vector<std::string_view> found;
    Cursor in(row.text);
    if (in.peek() == '#' && in.peek(1) != dialect_.separator) in.skip();
    take_record(in, dialect_.separator, found);
    return found;
  }

 private:
  void add_row(std::string_view text, std::uint32_t line) {
    // Audacity gives a label's range of frequencies on a line of its own, after a backslash.
    if (text.find_first_not_of(" \t,;|\"") == std::string_view::npos || text.starts_with('\\')) return;
    const auto separators = static_cast<std::size_t>(std::ranges::count(text, dialect_.separator));
    if (cells_.size() + separators > limits::list_numbers) {
      throw InputError("more than 8,000,000 numbers; give a shorter excerpt");
    }
    Row row{text, line, static_cast<std::uint32_t>(cells_.size()), 0};
    if (Cursor in(text); !is_comment(text)) {
      take_record(in, dialect_.separator, words_);
      for (const std::string_view word : words_) cells_.push_back(parse_cell(word, dialect_.decimal_of(row.size++)));
    } else {
      cells_.push_back({.kind = Kind::text});
      row.size = 1;
    }
    rows_.push_back(row);
  }

  Dialect dialect_;
  std::vector<Row> rows_;
  std::vector<Cell> cells_;
  std::vector<std::string_view> words_;
};

std::string quotation(const Row& row) { return '"' + shortened(printable(trimmed(row.text).substr(0, 200)), 30) + '"'; }

/// Empty columns, each of the kind that most of the rows with numbers have there. The later half of the rows decides,
/// so that a long preamble does not.
std::vector<Column> lay_columns(const Grid& grid) {
  std::vector<std::array<std::size_t, 5>> votes;
  std::size_t voters = 0;
  for (const Row& row : grid.rows()) voters += grid.count(row, Kind::number) > 0;
  std::size_t seen = 0;
  for (const Row& row : grid.rows()) {
    if (grid.count(row, Kind::number) == 0 || (++seen <= voters / 2 && voters > 4)) continue;
    votes.resize(std::max(votes.size(), std::min<std::size_t>(row.size, most_columns)));
    for (std::size_t i = 0; i < votes.size(); ++i) ++votes[i][static_cast<int>(grid.at(row, i).kind)];
  }
  std::vector<Column> columns;
  for (auto& counts : votes) {
    counts[static_cast<int>(Kind::missing)] = 0;
    columns.push_back({.kind = static_cast<Kind>(std::ranges::max_element(counts) - counts.begin())});
  }
  return columns;
}

/// A row of data has a number in the first column of numbers, and no word in any of them.
bool is_data(const Grid& grid, const Row& row, std::span<const Column> columns) {
  bool first = true;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const Kind kind = grid.at(row, i).kind;
    if (columns[i].kind != Kind::number) continue;
    if (kind == Kind::text || (first && kind == Kind::note_name)) return false;
    first = false;
  }
  return grid.count(row, Kind::number) > 0 || (columns.size() == 1 && grid.count(row, Kind::missing) == row.size);
}

/// Names the columns from the rows above the data: the last that is as wide as they are, with any row of units below
/// it. Returns how many rows above are left.
std::size_t read_header(const Grid& grid, std::span<const Row> above, std::size_t width, std::vector<Column>& columns) {
  std::size_t left = above.size();
  for (; left > 0; --left) {
    std::vector<std::string_view> words = grid.words(above[left - 1]);
    const auto is_unit = [](std::string_view word) {
      const std::vector<std::string_view> bare = split(word, "()[]- ");
      return bare.empty() || (bare.size() == 1 && unit_named(lowercase(bare[0])) != Unit::unknown);
    };
    if (words.size() > width && words[0] == "#") words.erase(words.begin());  // it marks a comment, and names no column
    // Between spaces, "Time (s)" is two words, and so is the heading of a lone column.
    for (std::size_t i = words.size(); i-- > 1 && words.size() > width;) {
      if (width > 1 && !words[i].starts_with('(') && !words[i].starts_with('[')) continue;
      if (words[i].empty()) continue;
      words[i - 1] = {words[i - 1].data(), words[i].data() + words[i].size()};
      words.erase(words.begin() + i);
    }
    while (words.size() > width && words.back().empty()) words.pop_back();
    if (words.size() + 1 == width && width > 2 && grid.count(above[left - 1], Kind::text) == words.size() &&
        contains(above[left - 1].text, '"')) {
      words.insert(words.begin(), "row");  // R gives the column of row names no heading
    }
    if (words.size() < std::min<std::size_t>(width, 2)) break;
    if (words.size() < width && grid.count(above[left - 1], Kind::number) > 0) break;  // a title, such as "Take 2"
    for (std::size_t i = 0; i < std::min(words.size(), columns.size()); ++i) {
      columns[i].heading = trimmed(fmt::format("{} {}", words[i].substr(0, 100), columns[i].heading));
    }
    if (!std::ranges::all_of(words, is_unit)) return left - 1;
  }
  return left;
}

void add_cell(const Cell& cell, Column& column) {
  column.values.push_back(cell.value);
  if (cell.unit != Unit::unknown) column.unit = cell.unit;
}

/// All cells of the rows as one column.
Table run_together(const Grid& grid, std::span<const Row> rows) {
  Table table{.columns = {{}}};
  for (const Row& row : rows) {
    for (const Cell& cell : grid.cells(row)) {
      if (cell.kind != Kind::number && (rows.size() > 1 || cell.kind != Kind::missing)) continue;
      add_cell(cell, table.columns[0]);
      table.lines.push_back(row.line);
    }
  }
  return table;
}

/// Each row as a column, under the word that it may start with.
Table stand_up(const Grid& grid, std::span<const Row> rows) {
  Table table;
  for (const Row& row : rows) {
    Column& column = table.columns.emplace_back();
    const bool labelled = grid.at(row, 0).kind == Kind::text;
    if (labelled) column.heading = grid.words(row).front();
    for (std::size_t i = labelled ? 1 : 0; i < rows[0].size; ++i) add_cell(grid.at(row, i), column);
    column.values.resize(table.columns[0].values.size(), Cell().value);
  }
  table.lines.assign(table.columns[0].values.size(), rows[0].line);
  return table;
}

/// Whether the rows are one list that was wrapped. Two numbers on every row are rather a start and an end.
bool is_wrapped(const Grid& grid, std::span<const Row> rows) {
  const auto numbers = [&](const Row& row) { return grid.count(row, Kind::number); };
  if (rows.size() == 1) return true;
  if (std::ranges::all_of(rows,
                          [&](const Row& row) { return numbers(row) == numbers(rows[0]) && numbers(row) <= 2; })) {
    return false;
  }
  return std::ranges::is_sorted(run_together(grid, rows).columns[0].values);
}

/// aubio writes a note as its pitch, start and end, and the end of a silence as a time on a line of its own.
void drop_lone_times(const Grid& grid, std::vector<Row>& rows) {
  const auto is_lone = [&](const Row& row) { return grid.count(row, Kind::number) == 1; };
  const auto is_note = [&](const Row& row) {
    const double pitch = grid.at(row, 0).value;
    return grid.count(row, Kind::number) == 3 && pitch == std::round(pitch) && pitch <= 127 &&
           grid.at(row, 1).value <= grid.at(row, 2).value;
  };
  const auto notes = std::ranges::count_if(rows, is_note);
  const bool framed = is_lone(rows.front()) || is_lone(rows.back());
  if (framed && notes > 0 && notes + std::ranges::count_if(rows, is_lone) == std::ssize(rows))
    std::erase_if(rows, is_lone);
}

Table arrange(const Grid& grid, std::span<const Row> rows, std::vector<Column> columns) {
  const bool headed = columns.size() > 1 && !columns[1].heading.empty();
  if (!headed && columns.size() > 1 && is_wrapped(grid, rows)) {
    Table table = run_together(grid, rows);
    table.columns[0].heading = columns[0].heading;
    return table;
  }
  if (!headed && rows.size() <= most_rows_lying_down && rows[0].size > 2 * most_rows_lying_down)
    return stand_up(grid, rows);
  Table table{.columns = std::move(columns)};
  for (const Row& row : rows) {
    for (std::size_t i = 0; i < table.columns.size(); ++i) add_cell(grid.at(row, i), table.columns[i]);
    table.lines.push_back(row.line);
  }
  return table;
}

}  // namespace

Table read_table(std::string_view text) {
  const Grid grid(text);
  std::vector<Column> columns = lay_columns(grid);
  while (!columns.empty() && columns.back().kind == Kind::missing) columns.pop_back();
  if (std::ranges::count(columns, Kind::number, &Column::kind) == 0) throw InputError("line 1: found no numbers");
  std::vector<Row> data;
  std::vector<Row> above;
  std::vector<Row> below;
  for (const Row& row : grid.rows()) {
    if (is_data(grid, row, columns)) {
      if (!below.empty()) {
        throw InputError(
            fmt::format("line {}: {} is not a row of numbers; mend or remove it", below[0].line, quotation(below[0])));
      }
      data.push_back(row);
    } else if (data.empty()) {
      above.push_back(row);
    } else if (!is_comment(row.text) && grid.count(row, Kind::missing) < row.size &&
               (above.empty() || row.text != above.back().text)) {  // files that were joined repeat their header
      below.push_back(row);
    }
  }
  if (data.empty()) throw InputError("line 1: found no rows of numbers");
  if (data.size() * columns.size() > 2 * limits::list_numbers)
    throw InputError("too many rows; give a shorter excerpt");
  if (above.empty()) drop_lone_times(grid, data);
  const std::size_t titles = read_header(grid, above, columns.size(), columns);
  Table table = arrange(grid, data, std::move(columns));
  if (titles > 0)
    table.warnings.push_back(
        fmt::format("line {}: skipped {} and any other text above the list", above[0].line, quotation(above[0])));
  if (!below.empty())
    table.warnings.push_back(
        fmt::format("line {}: skipped {} and any other text below the list", below[0].line, quotation(below[0])));
  return table;
}

double median_of(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  if (values.empty()) return 0;
  std::ranges::nth_element(values, values.begin() + values.size() / 2);
  return values[values.size() / 2];
}

double median_step(std::span<const double> values) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < values.size(); ++i) {
    if (values[i] > values[i - 1]) steps.push_back(values[i] - values[i - 1]);
  }
  return median_of(std::move(steps));
}

bool mostly_rises(std::span<const double> values) {
  std::size_t rises = 0;
  std::size_t falls = 0;
  std::size_t steps = 0;
  double before = Cell().value;
  for (const double value : values) {
    if (std::isnan(value)) continue;
    rises += value > before;
    falls += value < before;
    steps += !std::isnan(before);
    before = value;
  }
  // The notes of a chord share a time.
  return falls == 0 ? 4 * rises >= steps && rises > 0 : 5 * rises >= 4 * steps;
}

}  // namespace musicblast::corpora::lists
