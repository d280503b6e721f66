// Something costly that is made from the pieces, and kept until they change.
#pragma once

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

}  // namespace musicblast::app::server
