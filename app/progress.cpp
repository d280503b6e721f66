#include "app/progress.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <atomic>
#include <csignal>

namespace musicblast::app {
namespace {

std::atomic<bool> stopping = false;

extern "C" void note_stop(int /*signal*/) { stopping = true; }

}  // namespace

ProgressBar::ProgressBar(std::string_view unit) : unit_(unit), visible_(isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() {
  if (visible_) std::fputs("\r\x1B[K", stderr);
}

void ProgressBar::show(std::size_t done, std::size_t total) {
  constexpr std::size_t width = 24;
  const Clock::time_point now = Clock::now();
  if (!visible_ || done == 0 || now - drawn_ < std::chrono::milliseconds(100)) return;
  drawn_ = now;
  const double rate = static_cast<double>(done) / std::chrono::duration<double>(now - start_).count();
  const auto left_s = static_cast<long>(static_cast<double>(total - done) / rate);
  fmt::print(stderr, "\r[{:<{}}] {}/{} {}, {:.{}f}/s, {}:{:02} left\x1B[K", std::string(done * width / total, '#'),
             width, done, total, unit_, rate, rate < 10 ? 1 : 0, left_s / 60, left_s % 60);
}

void catch_stop_signals() {
  struct sigaction action = {};
  action.sa_handler = note_stop;
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

bool stop_wanted() { return stopping; }

}  // namespace musicblast::app
