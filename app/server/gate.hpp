// The bounded queue in front of the work.
#pragma once

#include <chrono>
#include <condition_variable>
#include <list>
#include <mutex>

namespace musicblast::app::server {

/// Lets a few requests work, and more wait in the order in which they came.
class Gate {
 public:
  Gate(std::size_t working, std::size_t waiting) : free_(working), seats_(waiting) {}

  /// A turn to work, for as long as it lives. False if the queue was full, or the wait too long.
  class Turn {
   public:
    explicit Turn(Gate& gate) : gate_(gate) {
      constexpr std::chrono::seconds longest_wait(30);
      std::unique_lock lock(gate.mutex_);
      if (gate.free_ > 0) {
        --gate.free_;
        granted_ = true;
      } else if (gate.queue_.size() < gate.seats_) {
        const auto seat = gate.queue_.insert(gate.queue_.end(), this);
        if (!called_.wait_for(lock, longest_wait, [&] { return granted_; })) gate.queue_.erase(seat);
      }
    }
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() {
      if (!granted_) return;
      const std::lock_guard lock(gate_.mutex_);
      if (gate_.queue_.empty()) {
        ++gate_.free_;
        return;
      }
      gate_.queue_.front()->granted_ = true;
      gate_.queue_.front()->called_.notify_one();
      gate_.queue_.pop_front();
    }
    explicit operator bool() const { return granted_; }

   private:
    Gate& gate_;
    std::condition_variable called_;
    bool granted_ = false;
  };

 private:
  std::mutex mutex_;
  std::list<Turn*> queue_;
  std::size_t free_;
  std::size_t seats_;
};

}  // namespace musicblast::app::server
