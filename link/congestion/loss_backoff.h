// Rule: back off from loss that sending too fast causes, and not from loss that the link always has. It covers
// congestion that delay cannot show: a policer, a very short queue, and a queue that another flow keeps full.
#pragma once

#include "link/congestion/delay_backoff.h"

namespace tpc::link {

class LossBackoff {
 public:
  // `congested`: the delay rule is already backing off.
  void update(const Feedback& feedback, const PathState& path, const QueueLimit& limit, bool congested, LossMeter& loss,
              TargetRate& rate);

 private:
  Time last_overflow_ = Time::min();
};

}  // namespace tpc::link
