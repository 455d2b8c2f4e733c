// Rule: how long the bottleneck's queue may be before it counts as congestion. This is GCC's overuse detector, but it
// compares the queueing delay itself, as NADA (RFC 8698) does, and not its gradient. Times are in seconds.
#pragma once

#include <algorithm>

namespace tpc::link {

class QueueLimit {
 public:
  // NADA's reference delay.
  static constexpr double kTarget = 0.010;

  // On top of the target comes the time that one packet takes, which no rate avoids, or an allowance for jitter.
  [[nodiscard]] double at(double rate, double jitter) const {
    return kTarget + std::max(kPacketBits / rate, kJitterAllowance * jitter) + competing_;
  }

  // The queue that backing off did not remove: a TCP flow's, or a longer route. It does not count, or such a flow would
  // starve this one. SCReAM (RFC 8298) raises its delay target for the same reason.
  [[nodiscard]] double competing() const { return competing_; }
  void tolerate(double queue) { competing_ = std::min(kHeadroom * queue, kMostCompeting); }

  // The tolerance fades: slowly while there is a queue, and within a second once there is none.
  void fade(double queue, double elapsed) { competing_ *= 1 - (queue < kTarget ? kFastFade : kSlowFade) * elapsed; }

 private:
  static constexpr double kPacketBits = 8 * 1200;
  static constexpr double kJitterAllowance = 1.5;
  static constexpr double kHeadroom = 1.25;
  static constexpr double kMostCompeting = 0.25;
  static constexpr double kSlowFade = 0.1;  // These two are the fraction that fades in a second.
  static constexpr double kFastFade = 1.5;

  double competing_ = 0;
};

}  // namespace tpc::link
