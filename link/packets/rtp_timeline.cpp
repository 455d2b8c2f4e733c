#include "link/packets/rtp_timeline.h"

#include <algorithm>
#include <utility>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// A sink still shows a frame that is this late.
constexpr Time kTolerance = 10ms;

// The most that jitter or a stall adds to the delay at once. The rest of a stall makes only its own frames late.
constexpr Time kMostForJitter = 50ms;

// Longer than the usual key frame interval, so that each window has the frame that takes longest to arrive.
constexpr Time kWindow = 4s;

// Spare delay is given back by shortening the intervals between frames by one part in this many.
constexpr int kCatchUp = 50;

// A timestamp that jumps this much further than the time of arrival starts a new timeline.
constexpr Time kJump = 2s;

// RTP's clock is coarser than ours. Within this, the time of arrival is the more exact.
constexpr Time kRounding = 30us;

}  // namespace

Time RtpTimeline::place(u32 timestamp, Time first, Time last) {
  const Time interval =
      previous_ ? std::chrono::round<Time>(RtpTicks(static_cast<i32>(timestamp - previous_->timestamp))) : Time();
  Time due = first;
  if (!previous_ || interval < Time() || last < previous_->arrived - kJump ||
      interval > last - previous_->arrived + kJump) {
    const std::optional<Frame> before = previous_;
    *this = {};
    window_start_ = last;
    previous_ = {timestamp, first, before && last >= before->arrived ? before->placed : first, first};
  } else {
    const Time given_back = std::min(spare_, interval / kCatchUp);
    spare_ -= given_back;
    due = previous_->due + interval - given_back;
    if (std::chrono::abs(due - first) <= kRounding) due = first;
  }

  if (last > due + kTolerance) {
    const Time jitter = std::clamp(first - previous_->arrived, Time(), kMostForJitter);
    due += std::min(last - due, std::max(last - first, Time()) + jitter);
    spare_ = {};
  }
  least_margin_ = std::min(least_margin_, due - spare_ - last);
  if (last - window_start_ >= kWindow) {
    spare_ += std::max(std::exchange(least_margin_, Time::max()), Time());
    window_start_ = last;
  }
  const Time placed = std::max({due, last - kTolerance, previous_->placed + (interval > Time() ? kRounding : Time())});
  previous_ = {timestamp, due, placed, last};
  return placed;
}

}  // namespace tpc::link
