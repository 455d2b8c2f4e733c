// A value that the application's threads and the streaming thread both use.
#pragma once

#include <mutex>
#include <utility>

namespace tpc::gst {

template <class T>
class Shared {
 public:
  [[nodiscard]] T get() const {
    const std::lock_guard lock(mutex_);
    return value_;
  }

  // Returns the old value, which is therefore destroyed outside the lock.
  T exchange(T value) {
    const std::lock_guard lock(mutex_);
    return std::exchange(value_, std::move(value));
  }

  template <class Change>
  void change(const Change& change) {
    const std::lock_guard lock(mutex_);
    change(value_);
  }

 private:
  mutable std::mutex mutex_;
  T value_{};
};

}  // namespace tpc::gst
