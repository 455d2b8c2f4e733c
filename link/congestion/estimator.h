// Congestion control: chooses the rate on the wire from the receiver's reports. It only measures and calls the rules,
// each of which has a file beside this one. docs/congestion.md lists them.
#pragma once

#include "link/congestion/capacity_meter.h"
#include "link/congestion/competition.h"
#include "link/congestion/feedback_timeout.h"
#include "link/congestion/loss_backoff.h"
#include "link/congestion/loss_pattern.h"
#include "link/congestion/pacer.h"
#include "link/congestion/send_window.h"

namespace tpc::link {

class Estimator {
 public:
  explicit Estimator(const RateLimits& limits);

  // The first packet is about to go, and feedback is expected from now on.
  void begin(Time now) { timeout_.begin(now); }

  void set_limits(const RateLimits& limits);
  void add(const Feedback& feedback, Time now);

  // Call it before reading the rate: it notices that feedback has stopped.
  void advance(Time now);

  // Another receiver is answering, with another clock.
  void forget_path() {
    path_ = {};
    capacity_ = {};
    window_ = {};
  }

  // Measures the path afresh, from this rate.
  void restart(double rate, const char* reason) {
    forget_path();
    delay_backoff_.cancel();
    competition_.stop();
    rate_.capacity.reset();
    if (!timed_out()) rate_.set(rate, reason);
  }

  // The bytes on the wire that a frame of this duration may add now. `unanswered`: see SendWindow::room().
  [[nodiscard]] double room(size_t unanswered, Time duration, Time now) const;

  [[nodiscard]] double rate() const { return rate_.get(); }
  [[nodiscard]] double greatest_rate() const { return rate_.greatest(); }
  [[nodiscard]] const char* reason() const { return rate_.reason(); }  // For the rate's last change.
  [[nodiscard]] Pace pace() const;
  [[nodiscard]] double loss() const { return loss_.recent(); }
  [[nodiscard]] const LossPattern& loss_pattern() const { return loss_pattern_; }
  [[nodiscard]] Time least_round_trip() const { return window_.least_round_trip(); }
  [[nodiscard]] Time last_feedback() const { return timeout_.last_feedback(); }
  [[nodiscard]] Time round_trip() const { return round_trip_.value_or(Time()); }
  [[nodiscard]] bool timed_out() const { return timeout_.timed_out(); }

 private:
  void steer(const Feedback& feedback, const PathState& path, double elapsed);

  PathMeter path_;
  CapacityMeter capacity_;
  LossMeter loss_;
  LossPattern loss_pattern_;
  std::optional<Time> round_trip_;
  Time gentle_until_ = Time::min();
  Time last_unrest_{};  // See GrowthConditions::calm_for.

  TargetRate rate_;
  FeedbackTimeout timeout_;
  DelayBackoff delay_backoff_;
  Competition competition_;
  SendWindow window_;
};

}  // namespace tpc::link
