// Chooses the rate on the wire. It has the increase, decrease and hold of Google Congestion Control, with the queue
// measured as in NADA (RFC 8698). docs/live.md describes it.
#pragma once

#include "link/loss_meter.h"
#include "link/path_meter.h"

namespace tpc::link {

// In bit/s, with all headers. The greatest wins over the least.
struct RateLimits {
  double least = 300e3;
  double greatest = 0;  // 0: none.
};

class Estimator {
 public:
  explicit Estimator(const RateLimits& limits);

  // The first packet is about to go, and feedback is expected from now on.
  void begin(Time now) { last_feedback_ = now; }

  void set_limits(const RateLimits& limits);
  void add(const Feedback& feedback, Time now);

  // Call it before reading the rate: it notices that feedback has stopped.
  void advance(Time now);

  // Another receiver is answering, with another clock.
  void forget_path() { path_ = {}; }

  [[nodiscard]] double rate() const { return rate_; }
  [[nodiscard]] double loss() const { return loss_.recent(); }
  [[nodiscard]] Time round_trip() const { return round_trip_.value_or(Time()); }
  [[nodiscard]] bool silent() const { return rate_before_silence_.has_value(); }

 private:
  // A time in which the queue is too long.
  struct Congestion {
    double rate_before;
    Time start;
    Time checked;
    double longest_queue;  // Since it was checked.
  };

  void set_rate(double rate);
  void follow_loss(const Feedback& feedback, double delivered, Time now);
  void drain(Congestion& congestion, double queue, double delivered, Time now);
  void grow(double delivered, double elapsed);
  [[nodiscard]] double queue_limit() const;

  RateLimits limits_;
  PathMeter path_;
  LossMeter loss_;
  double rate_ = 0;
  std::optional<double> capacity_;  // What got through when the link was last full.
  std::optional<Congestion> congestion_;
  double foreign_queue_ = 0;  // Seconds of queue that backing off did not remove.
  std::optional<Time> round_trip_;
  Time last_feedback_{};
  Time last_overflow_ = Time::min();
  std::optional<double> rate_before_silence_;
};

}  // namespace tpc::link
