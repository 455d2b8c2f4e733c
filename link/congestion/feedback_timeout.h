// Rule: with no feedback, fall to the least rate, and start afresh when it returns. RFC 8083's circuit breaker would
// stop altogether, but one-way links rely on the least rate.
#pragma once

#include "link/congestion/target_rate.h"
#include "link/packets/wire.h"

namespace tpc::link {

// Three times the 300 kbit/s that WebRTC starts at, since cutting a frame to a wrong guess costs little.
inline constexpr double kStartRate = 1e6;

class FeedbackTimeout {
 public:
  // The first packet is about to go, and feedback is expected from now on.
  void begin(Time now) { last_feedback_ = now; }

  // Returns true at the moment when feedback times out.
  bool check(Time now, std::optional<Time> round_trip, TargetRate& rate) {
    if (timed_out() || now - last_feedback_ < kTimeout + 2 * round_trip.value_or(kUnknownRoundTrip)) return false;
    rate_before_ = rate.get();
    rate.set(0, "no feedback");
    rate.capacity.reset();
    return true;
  }

  // Returns true if this feedback ends a timeout.
  bool note_feedback(Time now, TargetRate& rate) {
    last_feedback_ = now;
    if (!rate_before_) return false;
    rate.set(std::min(*rate_before_ / 2, kStartRate), "feedback is back");
    rate_before_.reset();
    return true;
  }

  [[nodiscard]] bool timed_out() const { return rate_before_.has_value(); }
  [[nodiscard]] Time last_feedback() const { return last_feedback_; }

 private:
  // An idle sender sends a filler packet every 100 ms, and each gets feedback, so this is three missed reports. check()
  // adds two round trips.
  static constexpr Time kTimeout = std::chrono::milliseconds(300);

  // Makes the first timeout one second, as TCP's is (RFC 6298).
  static constexpr Time kUnknownRoundTrip = std::chrono::milliseconds(350);

  Time last_feedback_{};
  std::optional<double> rate_before_;  // While timed out.
};

}  // namespace tpc::link
