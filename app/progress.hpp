// Long work on a terminal: a progress bar, and a clean stop on Ctrl-C.
#pragma once

#include <chrono>
#include <cstddef>
#include <string_view>

namespace musicblast::app {

/// Drawn on standard error if that is a terminal, and wiped when it goes.
class ProgressBar {
 public:
  explicit ProgressBar(std::string_view unit);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void show(std::size_t done, std::size_t total);

 private:
  using Clock = std::chrono::steady_clock;

  std::string_view unit_;
  bool visible_;
  Clock::time_point start_ = Clock::now();
  Clock::time_point drawn_ = start_;
};

/// From now on the first SIGINT or SIGTERM only makes stop_wanted() true. A second one ends the program.
void catch_stop_signals();
[[nodiscard]] bool stop_wanted();

}  // namespace musicblast::app
