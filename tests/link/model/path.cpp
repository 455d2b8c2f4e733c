#include "model/path.h"

#include <algorithm>

#include "link/sender.h"

namespace tpc::test {

bool Path::loses() {
  const double starts = settings_.loss / (settings_.loss + settings_.burst * (1 - settings_.loss));
  if (burst_left_ == 0 && uniform() < starts) burst_left_ = settings_.burst;
  if (burst_left_ == 0) return false;
  --burst_left_;
  return true;
}

std::optional<Passage> Path::send(size_t size, Time now) {
  Passage passage{now, {}};
  if (const double rate = settings_.rate; rate > 0) {
    queued_bits_ = std::max(0.0, queued_bits_ - rate * link::seconds(now - last_sent_));
    last_sent_ = now;
    passage.queued = link::from_seconds(queued_bits_ / rate);
    if (passage.queued > settings_.queue) return std::nullopt;
    queued_bits_ += 8 * static_cast<double>(size + link::kNetworkOverhead);
    passage.arrival += link::from_seconds(queued_bits_ / rate);
  }
  if (loses()) return std::nullopt;
  passage.arrival += settings_.delay + link::from_seconds(link::seconds(settings_.jitter) * uniform());
  last_arrival_ = passage.arrival = std::max(passage.arrival, last_arrival_);
  return passage;
}

}  // namespace tpc::test
