// Rule: how fast the rate grows while nothing is wrong. As in GCC, it grows slowly near the last known capacity and
// quickly elsewhere. Growth is a fraction of the rate a second.
#pragma once

#include <algorithm>
#include <cmath>

#include "link/congestion/target_rate.h"

namespace tpc::link {

// The fast growth rates assume this feedback delay, in seconds. With a longer one they are scaled down, or the rate
// overshoots.
inline constexpr double kUsualFeedbackDelay = 0.1;

// `delivered` is the rate that gets through. The times are in seconds.
inline void increase_rate(TargetRate& rate, double delivered, double round_trip, double elapsed, bool loss_rising) {
  // The time that the path meter needs to see a queue, which is part of the feedback delay.
  constexpr double kMeasuringTime = 0.06;
  // With no capacity known, it doubles every 140 ms, like TCP's slow start.
  constexpr double kStartGrowth = 5;
  // Near the capacity, a faster flow grows by a smaller fraction. That makes flows converge, as additive increase does.
  constexpr double kGrowthAt8Mbps = 0.15;
  constexpr double kSlowestGrowth = 0.04;
  constexpr double kFastestNearCapacity = 0.45;
  // Once past the capacity, growth speeds up with the distance, as in CUBIC's convex region, to find a wider link.
  constexpr double kPastCapacity = 1.05;
  constexpr double kSpeedUp = 8;
  constexpr double kFastestGrowth = 1.5;
  // A stream that does not fill the link proves little about it. So the rate grows to at most this times `delivered`.
  // GCC has the same bound, at 1.5.
  constexpr double kMostOverDelivered = 3;

  const double caution = std::min(1.0, kUsualFeedbackDelay / (round_trip + kMeasuringTime));
  double growth = caution * kStartGrowth;
  if (rate.capacity) {
    growth = std::clamp(kGrowthAt8Mbps * std::pow(8e6 / rate.get(), 0.7), kSlowestGrowth, kFastestNearCapacity);
    if (!loss_rising)
      growth += caution * std::clamp(kSpeedUp * (rate.get() / *rate.capacity - kPastCapacity), 0.0, kFastestGrowth);
  }
  const double ceiling = std::max(rate.get(), kMostOverDelivered * delivered);
  rate.set(std::min(rate.get() * std::exp(growth * elapsed), ceiling),
           rate.capacity ? "probing for more" : "starting up");
}

}  // namespace tpc::link
