// What goes to the terminal. Users' text is made harmless here.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "app/command.hpp"
#include "corpora/error.hpp"

namespace musicblast::app {

/// On standard error. `subject` is a file's name, or empty.
void report_error(std::string_view subject, std::string_view message);
void report_warnings(std::string_view subject, const Warnings& warnings);

/// "1 note", "1,200 notes".
[[nodiscard]] std::string counted(std::size_t count, std::string_view noun);

/// "1:07.5".
[[nodiscard]] std::string clock_time(double seconds);

/// Rows under headings: in aligned columns for reading, or separated by tabs.
class Table {
 public:
  /// A heading that starts with '>' has its column set flush right.
  explicit Table(std::vector<std::string> headings);

  void add(std::vector<std::string> row) { rows_.push_back(std::move(row)); }

  /// Prints the rows added since the last call. As TSV, the headings come only once.
  void print(OutputFormat format);

 private:
  std::vector<std::string> headings_;
  std::vector<bool> flush_right_;
  std::vector<std::vector<std::string>> rows_;
  bool headed_ = false;
};

}  // namespace musicblast::app
