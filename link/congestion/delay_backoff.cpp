#include "link/congestion/delay_backoff.h"

#include <utility>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// The rate is low enough to empty our own queue in about this many seconds, but never under this part of the capacity.
constexpr double kDrainSeconds = 0.4;
constexpr double kDeepestBackOff = 0.4;

// If less than this part of the lowered rate gets through, the link has narrowed again.
constexpr double kStillTooFast = 0.85;

// Progress is checked once in the time that draining should take. After three such times and two round trips without
// any, the queue is not ours.
constexpr Time kCheckInterval = 400ms;
constexpr Time kGiveUpAfter = 3 * kCheckInterval;

}  // namespace

bool DelayBackoff::update(const PathState& path, TargetRate& rate, QueueLimit& limit, LossMeter& loss) {
  const auto longest_allowed = [&] { return limit.at(rate.get(), path.meter.jitter()); };
  if (!episode_ && path.queue > longest_allowed()) {
    episode_ = Episode{rate.get(), path.now, path.now, path.queue};
    rate.capacity = rate.get();
  }
  if (!episode_) return false;

  const double capacity = measure_capacity(path, rate);
  rate.capacity = capacity;
  const double own_queue = std::max(0.0, path.queue - limit.competing());
  rate.set(capacity * std::max(kBackOffFactor - own_queue / kDrainSeconds, kDeepestBackOff), "the queue is too long");
  // Packets that this queue drops are dealt with here, and must not lower the rate a second time.
  if (path.queue > 2 * longest_allowed()) loss.ignore_until(path.meter.latest_sent());
  check_progress(path, rate, limit);
  if (path.queue < longest_allowed() - QueueLimit::kTarget / 2) finish(path, capacity, rate);
  return true;
}

double DelayBackoff::measure_capacity(const PathState& path, const TargetRate& rate) {
  // What gets through of `sent`. A slow stream's few packets give noisy rates, but a steadier ratio between them.
  const auto passed = [&](double sent) {
    return std::clamp(sent * path.delivered / path.meter.sent_rate().value_or(sent), path.delivered,
                      kMostMeasuringError * path.delivered);
  };
  double capacity = rate.capacity.value_or(rate.get());
  // Packets sent before backing off show what the link carries. Later ones show it only if they still fill it.
  if (path.meter.latest_sent() <= episode_->start) {
    capacity = std::min(capacity, passed(episode_->rate_before));
    episode_->checked = path.now;
  } else if (passed(rate.get()) < kStillTooFast * rate.get()) {
    capacity = passed(rate.get());
  }
  // After a stall, what was held up arrives at once and shows that the link is as wide as before.
  return std::max(capacity, std::min(path.delivered, episode_->rate_before));
}

// A queue that has not shrunk calls first for backing off further, and in the end for tolerating it.
void DelayBackoff::check_progress(const PathState& path, TargetRate& rate, QueueLimit& limit) {
  Episode& episode = *episode_;
  episode.longest_queue = std::max(episode.longest_queue, path.queue);
  if (path.now - episode.checked <= kCheckInterval + path.round_trip / 2) return;
  if (episode.longest_queue - path.queue < std::min(path.queue / 2, 2 * QueueLimit::kTarget)) {
    if (path.now - episode.start > kGiveUpAfter + 2 * path.round_trip) {
      limit.tolerate(path.queue);
    } else {
      rate.capacity = std::min(*rate.capacity, path.delivered);
    }
  }
  episode.checked = path.now;
  episode.longest_queue = path.queue;
}

// A long queue that is gone before backing off could drain it was a stall, as Wi-Fi and LTE have. It says nothing of
// the capacity, so the rate goes back to near what it was.
void DelayBackoff::finish(const PathState& path, double capacity, TargetRate& rate) {
  const Episode episode = *std::exchange(episode_, std::nullopt);
  const double drainable = seconds(path.meter.latest_sent() - episode.start) * (1 - kDeepestBackOff);
  if (episode.longest_queue > 3 * QueueLimit::kTarget && episode.longest_queue - path.queue > drainable) {
    rate.capacity = std::max(capacity, kBackOffFactor * episode.rate_before);
    rate.set(*rate.capacity, "a stall has ended");
  } else {
    rate.capacity = capacity;
    rate.set(kBackOffFactor * capacity, "the queue has drained");
  }
}

}  // namespace tpc::link
