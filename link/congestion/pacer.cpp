#include "link/congestion/pacer.h"

#include <algorithm>
#include <cassert>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// A frame leaves a little faster than the link's rate, which saves delay and queues at most a fifth of a frame. A
// backlog of several would queue more, so it leaves only just faster than the rate.
constexpr double kPacingFactor = 1.25;
constexpr double kBacklogPacingFactor = 1.03;

// On a fast link it is the receiver's socket buffer that overflows. Only a stream that needs more exceeds this.
constexpr double kSafeBurstRate = 130e6;

// The limits of a batch of payloads, and in kBurst how far the pacer catches up when it wakes late. Larger batches
// could overflow a socket buffer too.
constexpr Time kBatchTime = 5ms;
constexpr size_t kBatchPayloads = 16;
constexpr Time kBurst = kBatchTime + 2ms;

}  // namespace

void Pacer::push(PacedFrame frame, Time now) {
  if (frames_.empty()) due_ = std::max(due_, now);
  backlog_ += cost(frame, frame.payloads.count());
  frames_.push_back(std::move(frame));
}

void Pacer::retire_oldest() {
  retired_ = std::move(frames_.front());
  frames_.pop_front();
  assert(backlog_ >= cost(retired_, retired_.payloads.count() - sent_of_oldest_));
  backlog_ -= cost(retired_, retired_.payloads.count() - sent_of_oldest_);
  sent_of_oldest_ = 0;
}

void Pacer::trim(Time time, double rate) {
  while (8 * static_cast<double>(backlog_) > rate * seconds(time)) retire_oldest();
}

std::optional<Time> Pacer::deadline(Time now) const {
  if (frames_.empty()) return std::nullopt;
  const size_t batch = std::min(frames_.front().payloads.count() - sent_of_oldest_, kBatchPayloads);
  return std::clamp(now + kBatchTime, due_, due_ + interval_ * static_cast<i64>(batch - 1));
}

std::optional<PacedPayload> Pacer::pop(Time now, double rate) {
  if (frames_.empty() || now < due_) return std::nullopt;
  const PacedFrame& frame = frames_.front();
  const auto rate_in_one_frame = [&](size_t bytes) { return 8 * static_cast<double>(bytes) / seconds(frame.duration); };
  const double factor = rate_in_one_frame(backlog_) > 1.5 * rate ? kBacklogPacingFactor : kPacingFactor;
  const double needed = rate_in_one_frame(std::max(backlog_, cost(frame, frame.payloads.count())));
  const double pace = std::min(factor * rate, std::max(kSafeBurstRate, kPacingFactor * needed));
  interval_ = from_seconds(8 * static_cast<double>(cost(frame, 1)) / pace);
  due_ = std::max(due_, now - kBurst) + interval_;

  backlog_ -= cost(frame, 1);
  const size_t index = sent_of_oldest_++;
  // A vector that is moved keeps its memory, so the view outlives the frame's place in the queue.
  const PacedPayload payload{frame.payloads[index], frame.timestamp, sent_of_oldest_ == frame.payloads.count()};
  if (payload.last) retire_oldest();
  return payload;
}

}  // namespace tpc::link
