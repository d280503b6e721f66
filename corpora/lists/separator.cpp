#include "corpora/lists/separator.hpp"

#include "corpora/csv.hpp"
#include "corpora/lists/table.hpp"

namespace musicblast::corpora::lists {
namespace {

using Lines = std::vector<std::string_view>;

constexpr std::size_t sample_lines = 2000;
constexpr std::size_t sample_line_bytes = 2000;

/// Whether a line starts or ends with a number, as data does and a title or a header seldom does.
bool seems_data(std::string_view line) {
  const std::vector<std::string_view> words = split(line, " \t,;|\"");
  const auto numeric = [](std::string_view word) { return parse_cell(word, '.').kind == Cell::Kind::number; };
  return !words.empty() && !is_comment(line) && !line.starts_with('\\') &&
         (numeric(words.front()) || numeric(words.back()) || (words.size() > 2 && std::ranges::any_of(words, numeric)));
}

std::size_t count_with(const Lines& lines, char sign) {
  return std::ranges::count_if(lines, [&](std::string_view line) { return contains(trimmed(line), sign); });
}

/// Whether each comma stands inside a number, as its decimal sign or between its thousands.
bool commas_may_be_within_numbers(std::string_view line) {
  if (contains(line, '"')) return false;
  return std::ranges::all_of(split(line), [](std::string_view word) {
    const auto commas = std::ranges::count(word, ',');
    const bool decimal = commas == 1 && !contains(word, '.') && !word.ends_with(',') && !word.starts_with(',') &&
                         parse_cell(word, ',').kind == Cell::Kind::number;
    const bool grouped = groups_thousands(word, '.') || (groups_thousands(word, ',') && commas == 1);
    return commas == 0 || decimal || grouped;
  });
}

/// Whether lines such as "2,1500" hold two whole numbers, where the first counts rows or milliseconds.
bool are_pairs(const Lines& lines) {
  constexpr double least_step_ms = 5;
  constexpr std::size_t fewest_frames = 16;
  std::vector<double> firsts;
  std::vector<double> seconds;
  for (const std::string_view line : lines) {
    Cursor in(trimmed(line));
    const std::optional<double> first = parse_number(in.take_until(','));
    if (!first || in.done()) return false;
    if (!firsts.empty() && *first <= firsts.back()) return false;
    firsts.push_back(*first);
    seconds.push_back(parse_number(in.rest()).value_or(0));
  }
  if (median_step(firsts) >= least_step_ms) return true;
  const bool counts = firsts.back() - firsts.front() + 1 == static_cast<double>(firsts.size()) && firsts.size() > 2;
  return counts && (firsts.size() >= fewest_frames || (mostly_rises(seconds) && seconds.back() >= 1000));
}

char separator_of(const Lines& lines, std::string_view header) {
  const auto usual = [&](char sign) { return 2 * count_with(lines, sign) > lines.size(); };
  for (const char sign : {'\t', ';', '|'}) {
    if (usual(sign)) return sign;
  }
  const auto within = std::ranges::count_if(lines, commas_may_be_within_numbers);
  if (usual(',') && 10 * within < 9 * std::ssize(lines)) return ',';
  const bool two_headings = contains(header, ',') && !contains(header, usual(' ') ? " " : ", ");
  if (usual(',') && (two_headings || (!usual(' ') && are_pairs(lines)))) return ',';
  if (usual(' ')) return ' ';
  // One column, in which "1 174,66" is one number.
  const auto whole = [](std::string_view line) {
    return !contains(trimmed(line), ' ') || groups_thousands(trimmed(line), ' ');
  };
  return std::ranges::all_of(lines, whole) ? '\t' : ' ';
}

}  // namespace

bool is_comment(std::string_view line) {
  line = trimmed(line);
  const std::string_view first = line.substr(0, line.find_first_of(" \t,;|"));
  const bool error_cell = first.size() > 1 && parse_cell(first, '.').kind == Cell::Kind::missing;
  return (line.starts_with('#') && !error_cell) || line.starts_with('%') || line.starts_with("//");
}

Dialect dialect_of(std::string_view text) {
  Lines lines;
  std::string_view header;
  std::size_t seen = 0;
  for (Cursor in(text); !in.done() && ++seen <= sample_lines;) {
    const std::string_view line = in.take_until('\n').substr(0, sample_line_bytes);
    if (seems_data(line)) lines.push_back(line);
    if (lines.empty() && !trimmed(line).empty()) header = line;
  }
  if (lines.empty()) return {.decimals = "."};
  Dialect dialect{.separator = separator_of(lines, header)};
  std::vector<Lines> columns(1);
  Lines cells;
  for (const std::string_view line : lines) {
    Cursor in(line);
    take_record(in, dialect.separator, cells);
    // The numbers of a lone line are one list.
    if (lines.size() > 1) columns.resize(std::max(columns.size(), cells.size()));
    for (std::size_t i = 0; i < cells.size(); ++i) columns[std::min(i, columns.size() - 1)].push_back(cells[i]);
  }
  for (const Lines& column : columns) dialect.decimals += decimal_sign(column);
  return dialect;
}

}  // namespace musicblast::corpora::lists
