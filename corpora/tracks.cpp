#include "corpora/tracks.hpp"

#include <fmt/core.h>

#include <cmath>
#include <functional>
#include <limits>
#include <span>

#include "corpora/limits.hpp"
#include "corpora/printable.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

constexpr double bare_hop_s = 0.032;
constexpr double finest_hop_s = 0.001;
constexpr double least_confidence = 0.3;
constexpr double missing = std::numeric_limits<double>::quiet_NaN();

/// Rows of numbers, end to end.
struct Table {
  struct Row {
    std::uint32_t start;
    std::uint32_t size;
    std::uint32_t line;
  };
  std::vector<double> numbers;
  std::vector<Row> rows;
  std::size_t width = 0;

  [[nodiscard]] std::vector<double> column(std::size_t index) const {
    std::vector<double> values;
    values.reserve(rows.size());
    for (const Row& row : rows) values.push_back(index < row.size ? numbers[row.start + index] : missing);
    return values;
  }
};

std::optional<double> parse_cell(std::string_view cell) {
  std::string text = replaced(lowercase(trimmed(cell)), "\u2212", "-");
  for (const std::string_view blank : {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--undefined--"}) {
    if (text == blank) return missing;
  }
  // Where both signs stand, the last is the decimal one and the other groups thousands.
  if (contains(text, ',') && contains(text, '.')) std::erase(text, text.rfind(',') < text.rfind('.') ? ',' : '.');
  std::ranges::replace(text, ',', '.');
  return parse_number(text);
}

/// The numbers that open a line. A label ends them.
void parse_row(std::string_view line, bool decimal_commas, std::vector<double>& numbers) {
  const auto separates = [&](char c) { return is_space(c) || c == ';' || c == '|' || (c == ',' && !decimal_commas); };
  Cursor in(line);
  for (in.skip_spaces(); !in.done() && numbers.size() <= limits::list_numbers; in.skip_spaces()) {
    const auto value = parse_cell(in.accept('"') ? in.take_until('"') : in.take_while(std::not_fn(separates)));
    if (!value) return;
    numbers.push_back(*value);
    in.skip_spaces();
    if (separates(in.peek())) in.skip();
  }
}

Table parse_table(std::string_view text, bool decimal_commas) {
  Table table;
  std::uint32_t number = 0;
  std::string stray;
  for (Cursor lines(text); !lines.done();) {
    const std::string_view line = trimmed(lines.take_until('\n'));
    ++number;
    if (line.find_first_not_of(" \t,;\"") == std::string_view::npos || line.starts_with('#')) continue;
    const std::size_t start = table.numbers.size();
    parse_row(line, decimal_commas, table.numbers);
    if (table.numbers.size() > limits::list_numbers)
      throw InputError("more than 8,000,000 numbers; give a shorter excerpt");
    const std::size_t size = table.numbers.size() - start;
    if (size == 0) {  // words may stand above and below the numbers, but not among them
      if (!table.rows.empty() && stray.empty()) {
        stray =
            fmt::format("line {}: \"{}\" is not a number; mend or remove it", number, shortened(printable(line), 30));
      }
      continue;
    }
    if (!stray.empty()) throw InputError(stray);
    table.rows.push_back({static_cast<std::uint32_t>(start), static_cast<std::uint32_t>(size), number});
    table.width = std::max(table.width, size);
  }
  if (table.rows.empty()) throw InputError("line 1: found no numbers");
  return table;
}

bool rises(std::span<const double> values) {
  return std::ranges::adjacent_find(values, [](double a, double b) { return !(a < b); }) == values.end();
}

/// Whether commas stand inside numbers: each has digits on both sides, and something else separates the numbers.
bool commas_may_be_decimal(std::string_view text) {
  bool found = false;
  for (Cursor lines(text); !lines.done();) {
    Cursor line(trimmed(lines.take_until('\n')));
    if (!is_digit(line.peek())) continue;
    while (!line.done()) {
      const std::string_view word = line.take_while([](char c) { return !is_space(c) && c != ';' && c != '|'; });
      line.skip();
      const auto commas = std::ranges::count(word, ',');
      if (commas > 1 || word.ends_with(',') || (commas == 1 && contains(word, '.'))) return false;
      found = found || commas == 1;
    }
  }
  return found;
}

Table read_table(std::string_view text, bool of_pitches) {
  const bool decimal = commas_may_be_decimal(text);
  Table table = parse_table(text, decimal);
  if (decimal && of_pitches && table.width == 1 && rises(table.numbers)) return parse_table(text, false);  // "10,220"
  return table;
}

double median(std::vector<double> values) {
  if (values.empty()) return 0;
  std::ranges::nth_element(values, values.begin() + values.size() / 2);
  return values[values.size() / 2];
}

double median_step(std::span<const double> times) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < times.size(); ++i) {
    if (times[i] > times[i - 1]) steps.push_back(times[i] - times[i - 1]);
  }
  return median(std::move(steps));
}

float pitch_of_hertz(double hertz) {
  return hertz >= 16 && hertz <= 12'500 ? static_cast<float>(69 + 12 * std::log2(hertz / 440)) : 0.0F;
}

void check_order(const Table& table, std::span<const double> times) {
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (std::abs(times[i]) < 1e12 && (i == 0 || times[i] >= times[i - 1])) continue;
    const std::size_t line = times.size() == table.rows.size()
                                 ? table.rows[i].line
                                 : (std::ranges::upper_bound(table.rows, i, {}, &Table::Row::start) - 1)->line;
    throw InputError(
        fmt::format("line {}: the time {} does not follow the one before it; times must rise", line, times[i]));
  }
}

void check_length(double seconds) {
  if (seconds > limits::recording_s) throw InputError("longer than 4 hours; give a shorter excerpt");
}

/// Whether a first column only numbers the rows.
bool counts_rows(std::span<const double> values) {
  return values.size() > 2 &&
         std::ranges::adjacent_find(values, [](double a, double b) { return b != a + 1; }) == values.end();
}

PitchTrack bare_track(const std::vector<double>& values) {
  std::vector<double> sung = values;
  std::erase_if(sung, [](double value) { return !(value > 0); });
  const bool hertz = median(sung) > 108;  // above the piano's top key
  PitchTrack track{.hop_s = bare_hop_s};
  check_length(track.time_s(values.size()));
  for (const double value : values) {
    track.pitch.push_back(hertz ? pitch_of_hertz(value) : value > 0 && value < 128 ? static_cast<float>(value) : 0.0F);
  }
  return track;
}

PitchTrack timed_track(const Table& table, std::size_t first) {
  std::vector<double> times = table.column(first);
  check_order(table, times);
  if (median_step(times) >= 1) std::ranges::for_each(times, [](double& time) { time /= 1000; });
  check_length(times.back() - times.front());
  const std::vector<double> hertz = table.column(first + 1);
  const std::vector<double> confidence = table.column(first + 2);
  // A tracker that marks no silence leaves that to its confidence.
  const bool gated = std::ranges::all_of(hertz, [](double value) { return value > 0; }) &&
                     std::ranges::all_of(confidence, [](double value) { return value >= 0 && value <= 1; });
  // Times are printed rounded, so the hop is the mean of the steps that are not gaps.
  const double typical = median_step(times);
  double sum = 0;
  int steps = 0;
  for (std::size_t i = 1; i < times.size(); ++i) {
    if (const double step = times[i] - times[i - 1]; step > 0 && step < 1.75 * typical) sum += step, ++steps;
  }
  PitchTrack track{.start_s = times.front(), .hop_s = steps > 0 ? std::max(sum / steps, finest_hop_s) : bare_hop_s};
  for (std::size_t i = 0; i < times.size(); ++i) {
    const auto frame = static_cast<std::size_t>(std::lround((times[i] - times.front()) / track.hop_s));
    const bool gap = i == 0 || times[i] - times[i - 1] >= 1.75 * typical;
    track.pitch.resize(frame + 1, gap ? 0.0F : track.pitch.back());
    track.pitch[frame] = gated && confidence[i] < least_confidence ? 0.0F : pitch_of_hertz(hertz[i]);
  }
  return track;
}

}  // namespace

PitchTrack read_pitch_track(std::string_view bytes) {
  const Table table = read_table(decode_text(bytes), true);
  if (table.width == 1 || table.rows.size() == 1) return bare_track(table.numbers);
  if (!counts_rows(table.column(0))) return timed_track(table, 0);
  return table.width == 2 ? bare_track(table.column(1)) : timed_track(table, rises(table.column(1)) ? 1 : 0);
}

std::vector<double> read_onsets(std::string_view bytes) {
  const Table table = read_table(decode_text(bytes), false);
  std::vector<double> times = table.numbers;
  std::erase_if(times, [](double time) { return std::isnan(time); });
  if (table.rows.size() > 1 && table.width > 1 && !rises(times)) {
    // Rows of one width are a table, such as Audacity's labels. Others are a list that was wrapped.
    const auto full = [&](const Table::Row& row) { return row.size == table.width; };
    if (table.width <= 3 || std::ranges::all_of(table.rows, full))
      times = table.column(counts_rows(table.column(0)) ? 1 : 0);
  }
  if (times.empty()) throw InputError("line 1: found no times");
  check_order(table, times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  if (median_step(times) >= 10) std::ranges::for_each(times, [](double& time) { time /= 1000; });
  check_length(times.back() - times.front());
  return times;
}

Format format_of_numbers(std::string_view text) {
  constexpr std::size_t fewest_frames = 16;
  constexpr double longest_hop_s = 0.06;
  if (contains(text, '\0')) return Format::unknown;
  if (const std::size_t cut = text.rfind('\n'); text.size() > head_size / 4 && cut != std::string_view::npos) {
    text = text.substr(0, cut);
  }
  try {
    const Table table = read_table(text, true);
    if (table.numbers.size() < 3 || table.rows.front().line > 20) return Format::unknown;
    if (rises(table.numbers)) return Format::onsets;
    if (table.width == 1 || table.rows.size() == 1) {
      return table.numbers.size() >= fewest_frames ? Format::pitch_track : Format::unknown;
    }
    const std::vector<double> times = table.column(0);
    if (!rises(times)) return Format::unknown;
    if (counts_rows(times) && table.width == 2 && rises(table.column(1))) return Format::onsets;
    const double step = median_step(times);
    return (step >= 1 ? step / 1000 : step) <= longest_hop_s ? Format::pitch_track : Format::onsets;
  } catch (const InputError&) {
    return Format::unknown;
  }
}

}  // namespace musicblast::corpora
