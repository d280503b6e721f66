// Something costly that is made from the pieces, and kept until they change.
#pragma once

#include <future>
#include <memory>
#include <mutex>

namespace musicblast::app::server {

/// Thread-safe. Requests that come while the value is being made wait for it.
template <class Value>
class EditionCache {
 public:
  [[nodiscard]] std::shared_ptr<const Value> get(std::int64_t edition, const auto& make) {
    const std::lock_guard lock(mutex_);
    if (!value_ || edition_ != edition) {
      value_.reset();
      value_ = std::make_shared<const Value>(make());
      edition_ = edition;
    }
    return value_;
  }

 private:
  std::mutex mutex_;
  std::int64_t edition_ = 0;
  std::shared_ptr<const Value> value_;
};

/// For a value that takes so long that no request should wait for it. It is made in a thread of its own, and the one
/// before it is given out meanwhile. Thread-safe.
template <class Value>
class BackgroundCache {
 public:
  struct Latest {
    std::shared_ptr<const Value> value;  ///< null until the first is ready
    bool current = false;
  };

  /// Waits so long for the value that is being made, if any. Returns whether that work has ended.
  [[nodiscard]] bool wait_until_idle(std::chrono::seconds patience) {
    const std::lock_guard lock(mutex_);
    return !making_.valid() || making_.wait_for(patience) == std::future_status::ready;
  }

  /// Throws what `make` threw, and tries again at the next call.
  [[nodiscard]] Latest get(std::int64_t edition, const auto& make) {
    constexpr std::chrono::seconds patience(1);  // enough for a small collection
    const std::lock_guard lock(mutex_);
    collect(std::chrono::seconds(0));
    if (!making_.valid() && (!value_ || edition_ != edition)) {
      making_ = std::async(std::launch::async, [make] { return std::make_shared<const Value>(make()); });
      making_edition_ = edition;
      collect(patience);
    }
    return {value_, value_ && edition_ == edition};
  }

 private:
  void collect(std::chrono::seconds patience) {
    if (!making_.valid() || making_.wait_for(patience) != std::future_status::ready) return;
    value_ = making_.get();
    edition_ = making_edition_;
  }

  std::mutex mutex_;
  std::int64_t edition_ = 0;
  std::shared_ptr<const Value> value_;
  std::int64_t making_edition_ = 0;
  std::future<std::shared_ptr<const Value>> making_;
};

}  // namespace musicblast::app::server
