// Notices when the timestamps of a stream disagree with its stated frame rate. The encoder, the cutter and the link
// all use it, so that their frame budgets agree.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <optional>
#include <utility>

#include "tpc/frame.h"

namespace tpc {

class FrameRateMeter {
 public:
  // Call it for every frame, with the duration that the frame rate gives. Returns the duration that the recent
  // timestamps give, if that differs. Jitter, one dropped frame, one pause and a jump back in time do not count.
  std::optional<Time> measure(std::optional<Time> time, Time stated) {
    if (stated != stated_) *this = {};
    stated_ = stated;
    const std::optional<Time> before = std::exchange(last_time_, time);
    if (!time) return std::nullopt;
    if (before && time > before) add_interval(*before, *time);
    if (count_ == 0) return std::nullopt;

    std::array<Time, kWindow> sorted = intervals_;
    std::partial_sort(sorted.begin(), sorted.begin() + 2, sorted.end(), std::greater<>());
    const Time span = std::accumulate(sorted.begin(), sorted.end(), Time());
    const Time without_longest = span - sorted[0];
    const auto agrees = [&](Time sum, int count) {
      return count == 0 || std::chrono::abs(sum / count - stated) <= stated / (2 * count);
    };
    if (agrees(span, count_) || (sorted[0] > stated && agrees(without_longest, count_ - 1))) return std::nullopt;
    const bool pause = count_ > 1 && 2 * sorted[0] > 3 * sorted[1];
    const Time mean = pause ? without_longest / (count_ - 1) : span / count_;
    // When frames start to come faster, the mean lags behind, and the bitrate would overshoot.
    return std::min(mean, std::max({intervals_[0], intervals_[1], intervals_[2]}));
  }

 private:
  static constexpr int kWindow = 16;
  static constexpr Time kLongest = std::chrono::hours(1);

  void add_interval(Time from, Time to) {
    const std::uint64_t interval = static_cast<std::uint64_t>(to.count()) - static_cast<std::uint64_t>(from.count());
    std::shift_right(intervals_.begin(), intervals_.end(), 1);
    intervals_[0] = Time(std::min<std::uint64_t>(interval, kLongest.count()));
    count_ = std::min(count_ + 1, kWindow);
  }

  Time stated_{};
  std::optional<Time> last_time_;
  std::array<Time, kWindow> intervals_{};  // The latest first. Those past `count_` are zero.
  int count_ = 0;
};

}  // namespace tpc
