#include "link/congestion/estimator.h"

#include "link/congestion/rate_increase.h"

namespace tpc::link {

Estimator::Estimator(const RateLimits& limits) : rate_(limits) { rate_.set(kStartRate, "starting up"); }

void Estimator::set_limits(const RateLimits& limits) {
  rate_.set_limits(limits);
  rate_.set(timed_out() ? 0 : rate_.get(), "new limits");
}

void Estimator::advance(Time now) {
  if (timeout_.check(now, round_trip_, rate_)) delay_backoff_.cancel();
}

void Estimator::add(const Feedback& feedback, Time now) {
  if (!feedback.round_trip) return;
  // Smoothed as TCP's is (RFC 6298).
  round_trip_ = round_trip_ ? (7 * *round_trip_ + *feedback.round_trip) / 8 : *feedback.round_trip;
  const double elapsed = std::min(seconds(now - timeout_.last_feedback()), kUsualFeedbackDelay);
  if (timeout_.note_feedback(now, rate_)) loss_.ignore_until(now);
  for (const Delivery& delivery : feedback.deliveries) path_.add(delivery);
  const std::optional<double> arriving = path_.delivered_rate();
  if (!arriving) return;

  const PathState path{path_, path_.queue(), *arriving / (1 - loss_.baseline()), round_trip(), now};
  queue_limit_.fade(path.queue, elapsed);
  const bool backing_off = delay_backoff_.update(path, rate_, queue_limit_, loss_);
  if (!backing_off && !path_.finding_new_lows() && !loss_.awaiting_backoff_result())
    increase_rate(rate_, path.delivered, seconds(round_trip()), elapsed, loss_.rising());
  loss_backoff_.update(feedback, path, queue_limit_, delay_backoff_.congested(), loss_, rate_);
}

}  // namespace tpc::link
