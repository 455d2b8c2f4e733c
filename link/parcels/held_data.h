// Data that waits for a link to open, within the limits of data that waits for a repair.
#pragma once

#include <deque>
#include <utility>

#include "link/parcels/part.h"

namespace tpc::link {

class HeldData {
 public:
  // Sound would be too late, and is dropped.
  void add(Parcel parcel, Time now) {
    if (is_sound(parcel.kind)) return;
    bytes_ += parcel.bytes.size();
    held_.emplace_back(now, std::move(parcel));
    expire(now);
  }

  [[nodiscard]] bool empty() const { return held_.empty(); }

  template <class Send>
  void release(Time now, const Send& send) {
    expire(now);
    for (auto& [time, parcel] : std::exchange(held_, {})) send(std::move(parcel));
    bytes_ = 0;
  }

 private:
  void expire(Time now) {
    while (!held_.empty() && (now - held_.front().first > kDataLifetime || bytes_ > kMostWaitingPartBytes ||
                              held_.size() > kMostWaitingParts)) {
      bytes_ -= held_.front().second.bytes.size();
      held_.pop_front();
    }
  }

  std::deque<std::pair<Time, Parcel>> held_;
  size_t bytes_ = 0;
};

}  // namespace tpc::link
