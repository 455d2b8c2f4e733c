#include "link/estimator.h"

#include <algorithm>
#include <cmath>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

constexpr double kStartRate = 1e6;

// Feedback has stopped when none has come for this long and two round trips.
constexpr Time kSilence = 300ms;
constexpr Time kUnknownRoundTrip = 350ms;

// A queue is too long past this many seconds, plus the time that one packet takes or an allowance for jitter.
constexpr double kQueueLimit = 0.010;
constexpr double kPacketBits = 8 * 1200;
constexpr double kJitterAllowance = 1.5;

// While it is, send a part of the capacity that would empty it in about kDrainSeconds.
constexpr double kBackOff = 0.9;
constexpr double kDrainSeconds = 0.4;
constexpr double kDeepestBackOff = 0.4;

// The factor by which a measured rate may be too low.
constexpr double kMostNoise = 1.6;
constexpr double kStillTooFast = 0.85;

// A queue that has not shrunk between checks calls for backing off further. After kDrainPatience and two round trips
// it is another flow's, or a longer route.
constexpr Time kDrainCheck = 400ms;
constexpr Time kDrainPatience = 1200ms;
constexpr double kMaxForeignQueue = 0.25;
constexpr double kLongForeignQueue = 0.03;
constexpr double kOverflowBackOff = 0.7;
constexpr double kCleanLink = 0.01;
constexpr double kForeignQueueDecay = 0.1;
constexpr double kAbsentQueueDecay = 1.5;

// Growth is a fraction of the rate a second. Near the known capacity it is slow, and slower for a faster flow, which
// makes flows converge. It quickens as the rate leaves that capacity behind.
constexpr double kSlowGrowthAt8Mbps = 0.15;
constexpr double kSlowestGrowth = 0.04;
constexpr double kQuickestSlowGrowth = 0.45;
constexpr double kBeyondCapacity = 1.05;
constexpr double kQuickening = 8;
constexpr double kFastGrowth = 1.5;
constexpr double kStartGrowth = 5;

// After a needless back-off, the rate counts as well past the capacity, and grows fast.
constexpr double kAcquittedCapacity = 0.8;

// The fast figures are for this delay from a change of rate to news of it, and shrink when it is longer.
constexpr double kUsualLoopSeconds = 0.1;
constexpr double kMeasuringSeconds = 0.06;

// A stream that does not fill the link proves little about it.
constexpr double kMostOverDelivered = 3;

}  // namespace

Estimator::Estimator(const RateLimits& limits) : limits_(limits) { set_rate(kStartRate); }

void Estimator::set_limits(const RateLimits& limits) {
  limits_ = limits;
  set_rate(silent() ? 0 : rate_);
}

void Estimator::set_rate(double rate) {
  rate_ = std::max(rate, limits_.least);
  if (limits_.greatest > 0) rate_ = std::min(rate_, limits_.greatest);
}

void Estimator::advance(Time now) {
  if (silent() || now - last_feedback_ < kSilence + 2 * round_trip_.value_or(kUnknownRoundTrip)) return;
  rate_before_silence_ = rate_;
  set_rate(0);
  capacity_.reset();
  congestion_.reset();
}

double Estimator::queue_limit() const {
  return kQueueLimit + std::max(kPacketBits / rate_, kJitterAllowance * path_.jitter()) + foreign_queue_;
}

void Estimator::add(const Feedback& feedback, Time now) {
  if (!feedback.round_trip) return;
  round_trip_ = round_trip_ ? (7 * *round_trip_ + *feedback.round_trip) / 8 : *feedback.round_trip;
  const double elapsed = std::min(seconds(now - last_feedback_), kUsualLoopSeconds);
  last_feedback_ = now;
  if (rate_before_silence_) {
    set_rate(std::min(*rate_before_silence_ / 2, kStartRate));
    rate_before_silence_.reset();
    loss_.ignore_until(now);
  }
  for (const Delivery& delivery : feedback.deliveries) path_.add(delivery);
  const std::optional<double> arriving = path_.delivered_rate();
  if (!arriving) return;

  // Packets lost at random have taken their part of the link too.
  const double delivered = *arriving / (1 - loss_.usual());
  const double queue = path_.queue();
  foreign_queue_ *= 1 - (queue < kQueueLimit ? kAbsentQueueDecay : kForeignQueueDecay) * elapsed;
  if (!congestion_ && queue > queue_limit()) {
    congestion_ = Congestion{rate_, now, now, queue};
    capacity_ = rate_;
  }
  if (congestion_) {
    drain(*congestion_, queue, delivered, now);
  } else if (!path_.finding_new_lows() && !loss_.testing()) {
    grow(delivered, elapsed);
  }
  follow_loss(feedback, delivered, now);
}

void Estimator::drain(Congestion& congestion, double queue, double delivered, Time now) {
  double capacity = capacity_.value_or(rate_);
  // What gets through of `rate`. A slow stream's few packets give noisy rates, but a steadier ratio between them.
  const auto passed = [&](double rate) {
    return std::clamp(rate * delivered / path_.sent_rate().value_or(rate), delivered, kMostNoise * delivered);
  };
  // Packets sent before backing off show what the link carries. Later ones show it only if they fill it all the same.
  if (path_.latest_sent() <= congestion.start) {
    capacity = std::min(capacity, passed(congestion.rate_before));
    congestion.checked = now;
  } else if (passed(rate_) < kStillTooFast * rate_) {
    capacity = passed(rate_);
  }
  // After a stall, what was held up arrives at once and shows that the link is as wide as before.
  capacity = std::max(capacity, std::min(delivered, congestion.rate_before));
  capacity_ = capacity;

  const double own_queue = std::max(0.0, queue - foreign_queue_);
  set_rate(capacity * std::max(kBackOff - own_queue / kDrainSeconds, kDeepestBackOff));
  if (queue > 2 * queue_limit()) loss_.ignore_until(path_.latest_sent());

  congestion.longest_queue = std::max(congestion.longest_queue, queue);
  if (now - congestion.checked > kDrainCheck + round_trip() / 2) {
    if (congestion.longest_queue - queue < std::min(queue / 2, 2 * kQueueLimit)) {
      if (now - congestion.start > kDrainPatience + 2 * round_trip()) {
        foreign_queue_ = std::min(1.25 * queue, kMaxForeignQueue);
      } else {
        capacity_ = std::min(capacity, delivered);
      }
    }
    congestion.checked = now;
    congestion.longest_queue = queue;
  }
  if (queue < queue_limit() - kQueueLimit / 2) {
    // A long queue that is gone before backing off could drain it was a stall, and says nothing of the capacity.
    const double drainable = seconds(path_.latest_sent() - congestion.start) * (1 - kDeepestBackOff);
    const bool stall = congestion.longest_queue > 3 * kQueueLimit && congestion.longest_queue - queue > drainable;
    capacity_ = stall ? std::max(capacity, kBackOff * congestion.rate_before) : capacity;
    set_rate(stall ? *capacity_ : kBackOff * capacity);
    congestion_.reset();
  }
}

void Estimator::grow(double delivered, double elapsed) {
  const double caution = std::min(1.0, kUsualLoopSeconds / (seconds(round_trip()) + kMeasuringSeconds));
  double growth = caution * kStartGrowth;
  if (capacity_) {
    growth = std::clamp(kSlowGrowthAt8Mbps * std::pow(8e6 / rate_, 0.7), kSlowestGrowth, kQuickestSlowGrowth);
    if (!loss_.rising())
      growth += caution * std::clamp(kQuickening * (rate_ / *capacity_ - kBeyondCapacity), 0.0, kFastGrowth);
  }
  const double ceiling = std::max(rate_, kMostOverDelivered * delivered);
  set_rate(std::min(rate_ * std::exp(growth * elapsed), ceiling));
}

// A policer or a very short queue drops packets without delaying any.
void Estimator::follow_loss(const Feedback& feedback, double delivered, Time now) {
  const bool crowded = std::min(foreign_queue_, path_.queue()) > kLongForeignQueue;
  for (const Fate& fate : feedback.fates) {
    // Where another flow keeps the queue long, losses are its overflow and the only sign that the link is full.
    if (fate.lost && fate.sent > last_overflow_ && crowded && loss_.usual() < kCleanLink) {
      capacity_ = std::min(rate_, kMostNoise * delivered);
      set_rate(kOverflowBackOff * *capacity_);
      last_overflow_ = now;
      loss_.ignore_until(now);
    }
    const auto [loss, acquitted] = loss_.add(fate, capacity_ && rate_ < *capacity_ && !congestion_, crowded);
    if (acquitted && !congestion_) capacity_ = kAcquittedCapacity * rate_;
    if (!loss) continue;
    capacity_ = std::min({rate_, rate_ * (1 - *loss) / (1 - loss_.usual()), delivered / kBackOff});
    set_rate(std::min(rate_, kBackOff * *capacity_));
    loss_.ignore_until(now);
  }
}

}  // namespace tpc::link
