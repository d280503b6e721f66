#include "app/console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "corpora/lists/reader.hpp"
#include "corpora/printable.hpp"

namespace musicblast::app {
namespace {

void report(std::string_view level, std::string_view subject, std::string_view message) {
  std::fflush(stdout);
  const char* clear_progress = isatty(STDERR_FILENO) != 0 ? "\r\x1B[K" : "";
  fmt::print(stderr, "{}musicblast: {}{}{}{}\n", clear_progress, level, corpora::printable(subject),
             subject.empty() ? "" : ": ", corpora::printable(message));
}

}  // namespace

void report_error(std::string_view subject, std::string_view message) { report("", subject, message); }

void report_warnings(std::string_view subject, const Warnings& warnings) {
  static std::set<std::string> accounts;
  for (const std::string& warning : warnings) {
    if (!corpora::is_account_of_list(warning) || accounts.insert(warning).second) report("warning: ", subject, warning);
  }
}

std::string counted(std::size_t count, std::string_view noun) {
  std::string digits = std::to_string(count);
  for (auto at = std::ssize(digits) - 3; at > 0; at -= 3) digits.insert(at, ",");
  return fmt::format("{} {}{}", digits, noun, count == 1 ? "" : "s");
}

std::string clock_time(double seconds) {
  const long tenths = std::lround(std::max(seconds, 0.0) * 10);
  return fmt::format("{}:{:02}.{}", tenths / 600, tenths / 10 % 60, tenths % 10);
}

Table::Table(std::vector<std::string> headings) : headings_(std::move(headings)) {
  for (std::string& heading : headings_) {
    flush_right_.push_back(heading.starts_with('>'));
    if (flush_right_.back()) heading.erase(0, 1);
  }
}

void Table::print(OutputFormat format) {
  const bool tsv = format == OutputFormat::tsv;
  if (!tsv || !headed_) rows_.insert(rows_.begin(), headings_);
  headed_ = true;
  std::vector<std::size_t> widths(headings_.size());
  for (auto& row : rows_) {
    row.resize(widths.size());
    for (std::size_t c = 0; c < row.size(); ++c) {
      row[c] = tsv ? corpora::tsv_field(row[c]) : corpora::printable(row[c]);
      widths[c] = std::max(widths[c], corpora::display_width(row[c]));
    }
  }
  for (const auto& row : rows_) {
    std::string line;
    for (std::size_t c = 0; c < row.size(); ++c) {
      const std::string padding(tsv ? 0 : widths[c] - corpora::display_width(row[c]), ' ');
      if (c > 0) line += tsv ? "\t" : "  ";
      line += flush_right_[c] ? padding + row[c] : row[c] + padding;
    }
    if (!tsv) line.erase(line.find_last_not_of(' ') + 1);
    fmt::print("{}\n", line);
  }
  rows_.clear();
}

}  // namespace musicblast::app
