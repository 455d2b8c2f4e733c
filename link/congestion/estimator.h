// Congestion control: chooses the rate on the wire from the receiver's reports. It only measures and calls the rules,
// each of which has a file beside this one. docs/live.md lists them.
#pragma once

#include "link/congestion/feedback_timeout.h"
#include "link/congestion/loss_backoff.h"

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
  void forget_path() { path_ = {}; }

  [[nodiscard]] double rate() const { return rate_.get(); }
  [[nodiscard]] const char* reason() const { return rate_.reason(); }  // For the rate's last change.
  [[nodiscard]] double loss() const { return loss_.recent(); }
  [[nodiscard]] Time round_trip() const { return round_trip_.value_or(Time()); }
  [[nodiscard]] bool timed_out() const { return timeout_.timed_out(); }

 private:
  PathMeter path_;
  LossMeter loss_;
  std::optional<Time> round_trip_;

  TargetRate rate_;
  FeedbackTimeout timeout_;
  QueueLimit queue_limit_;
  DelayBackoff delay_backoff_;
  LossBackoff loss_backoff_;
};

}  // namespace tpc::link
