#include "link/feeds/frame_clock.h"

#include <algorithm>
#include <utility>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

constexpr Time kShortestDuration = 1ms;
constexpr Time kLongestDuration = 10s;

}  // namespace

// Whole seconds are converted separately, so that the conversion cannot overflow.
u32 ticks_of(Time time) {
  const auto whole = std::chrono::floor<std::chrono::seconds>(time);
  return static_cast<u32>((whole + std::chrono::round<RtpTicks>(time - whole)).count());
}

Time FrameClock::duration_of(Fraction frame_rate, const Timing& timing, const Timing& stated, Time now) {
  const std::optional<Time> before = std::exchange(last_time_, timing.time.value_or(now));
  std::optional<Time> duration = timing.duration ? timing.duration : stated.duration;
  if (frame_rate.numerator > 0) {
    const Time nominal(i64{std::nano::den} * frame_rate.denominator / frame_rate.numerator);
    duration = frame_rate_.measure(timing.time ? timing.time : stated.time, nominal).value_or(nominal);
  }
  if (!duration && before && last_time_ > before) duration = *last_time_ - *before;
  return std::clamp(duration.value_or(kAssumedDuration), kShortestDuration, kLongestDuration);
}

u32 FrameClock::timestamp_of(const Timing& timing, Time now) {
  const Time time = timing.time ? *timing.time + origin_ : now;
  if (last_stamp_ && time < last_stamp_->time) timestamp_offset_ = timestamp_now(now) - ticks_of(time);
  last_stamp_ = {time, now, timestamp_at(time)};
  return last_stamp_->timestamp;
}

u32 FrameClock::timestamp_now(Time now) const {
  return last_stamp_ ? last_stamp_->timestamp + ticks_of(now - last_stamp_->pushed) : timestamp_at(now);
}

}  // namespace tpc::link
