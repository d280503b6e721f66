// The bounded queue in front of the work.
#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>

namespace musicblast::app::server {

/// Lets a few requests work, and a few more wait.
class Gate {
 public:
  Gate(std::size_t working, std::size_t waiting) : free_(working), seats_(waiting) {}

  /// A turn to work, for as long as it lives. False if the queue was full, or the wait too long.
  class Turn {
   public:
    explicit Turn(Gate& gate) : gate_(gate) {
      constexpr std::chrono::seconds longest_wait(30);
      std::unique_lock lock(gate.mutex_);
      if (gate.free_ == 0 && gate.seats_ > 0) {
        --gate.seats_;
        gate.freed_.wait_for(lock, longest_wait, [&] { return gate.free_ > 0; });
        ++gate.seats_;
      }
      granted_ = gate.free_ > 0;
      gate.free_ -= granted_ ? 1 : 0;
    }
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() {
      if (!granted_) return;
      const std::lock_guard lock(gate_.mutex_);
      ++gate_.free_;
      gate_.freed_.notify_one();
    }
    explicit operator bool() const { return granted_; }

   private:
    Gate& gate_;
    bool granted_ = false;
  };

 private:
  std::mutex mutex_;
  std::condition_variable freed_;
  std::size_t free_;
  std::size_t seats_;
};

}  // namespace musicblast::app::server
