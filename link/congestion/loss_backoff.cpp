#include "link/congestion/loss_backoff.h"

namespace tpc::link {
namespace {

// A competing queue of this many seconds is a loss-based flow's, which fills the buffer until it overflows.
constexpr double kLongCompetingQueue = 0.03;

// Against such a flow, each overflow is answered once, by CUBIC's factor (RFC 9438); but only on a link whose baseline
// loss is so low that a lost packet means overflow.
constexpr double kOverflowBackOff = 0.7;
constexpr double kCleanLinkLoss = 0.01;

// After a needless back-off, the capacity is set to this part of the rate. The rate is then well past it, and so grows
// back quickly.
constexpr double kCapacityAfterFalseAlarm = 0.8;

}  // namespace

void LossBackoff::update(const Feedback& feedback, const PathState& path, const QueueLimit& limit, bool congested,
                         LossMeter& loss, TargetRate& rate) {
  const bool competing_queue = std::min(limit.competing(), path.queue) > kLongCompetingQueue;
  for (const PacketOutcome& outcome : feedback.outcomes) {
    if (outcome.lost && outcome.sent > last_overflow_ && competing_queue && loss.baseline() < kCleanLinkLoss) {
      rate.capacity = std::min(rate.get(), kMostMeasuringError * path.delivered);
      rate.set(kOverflowBackOff * *rate.capacity, "a shared queue overflowed");
      last_overflow_ = path.now;
      loss.ignore_until(path.now);
    }
    const bool below_capacity = rate.capacity && rate.get() < *rate.capacity && !congested;
    const auto [excess, not_congestion] = loss.add(outcome, below_capacity, competing_queue);
    if (not_congestion && !congested) rate.capacity = kCapacityAfterFalseAlarm * rate.get();
    if (!excess) continue;
    // As in GCC's loss-based control, the rate falls in proportion to the loss; here, to the loss above the baseline.
    rate.capacity =
        std::min({rate.get(), rate.get() * (1 - *excess) / (1 - loss.baseline()), path.delivered / kBackOffFactor});
    rate.set(std::min(rate.get(), kBackOffFactor * *rate.capacity), "loss is above the baseline");
    loss.ignore_until(path.now);
  }
}

}  // namespace tpc::link
