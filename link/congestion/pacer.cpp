#include "link/congestion/pacer.h"

#include <algorithm>
#include <cassert>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// A frame leaves a little faster than the link's rate, which saves delay and queues at most a fifth of a frame. A
// backlog of several would queue more, so it leaves only just faster than the rate.
constexpr double kPacingFactor = 1.25;
constexpr double kGentlePacingFactor = 1.1;
constexpr double kBacklogPacingFactor = 1.03;

// In bit/s, on top of that. A slow stream's few packets queue little, and at an even pace they would only be spread out
// by other streams' trains.
constexpr double kSlowStreamAllowance = 500e3;

// Where the link is faster than the rate, so is the pace. That saves more delay, and shows how fast the link is.
constexpr double kGreatestPacingFactor = 2.5;

// On a fast link it is the receiver's socket buffer that overflows. Only a stream that needs more exceeds this.
constexpr double kSafeBurstRate = 130e6;

// Waking costs more than sending, so payloads leave in batches, up to this far ahead of their time. When the pacer
// wakes late, it catches up by at most kCatchUp. Larger batches could overflow a socket buffer too.
constexpr Time kBatchTime = 4ms;
constexpr Time kGentleBatchTime = 1ms;
constexpr size_t kBatchPayloads = 16;
constexpr Time kCatchUp = 2ms;

}  // namespace

void Pacer::wake_up(Time now) {
  if (deadline()) return;
  due_ = std::max(due_, now);
  in_train_ = false;
}

void Pacer::push_urgent(Data payload, u32 timestamp, Time now) {
  assert(takes_urgent());
  wake_up(now);
  const size_t size = payload.size();
  urgent_ = {.payloads = {std::move(payload), size}, .timestamp = timestamp, .duration = 1s, .repair = true};
}

void Pacer::push(PacedFrame frame, Time now) {
  wake_up(now);
  backlog_ += cost(frame, frame.payloads.count());
  const auto place = frame.repair ? std::ranges::find(frames_, false, &PacedFrame::repair) : frames_.end();
  frames_.insert(place, std::move(frame));
}

void Pacer::retire_oldest() {
  retired_ = std::move(frames_.front());
  frames_.pop_front();
  assert(backlog_ >= cost_left(retired_));
  backlog_ -= cost_left(retired_);
}

std::optional<i64> Pacer::trim(Time time, double rate) {
  std::optional<i64> newest;
  while (8 * static_cast<double>(backlog_) > rate * seconds(time)) {
    retire_oldest();
    newest = std::max(newest, std::optional(retired_.number));
  }
  return newest;
}

void Pacer::drop(const std::function<bool(const PacedFrame&)>& unwanted) {
  std::erase_if(frames_, unwanted);
  backlog_ = 0;
  for (const PacedFrame& frame : frames_) backlog_ += cost_left(frame);
}

std::optional<Time> Pacer::deadline() const { return frames_.empty() && !urgent_ ? std::nullopt : std::optional(due_); }

std::optional<PacedPayload> Pacer::pop(Time now, const Pace& pace) {
  const auto [rate, link_speed, gentle] = pace;
  if (!deadline()) return std::nullopt;
  if (batch_left_ == 0 || due_ > batch_end_) {
    if (now < due_) return std::nullopt;
    batch_left_ = kBatchPayloads;
    batch_end_ = std::max(due_, now - kCatchUp) + (gentle ? kGentleBatchTime : kBatchTime);
  }
  --batch_left_;
  PacedFrame& frame = urgent_ ? *urgent_ : frames_.front();
  const auto rate_in_one_frame = [&](size_t bytes) { return 8 * static_cast<double>(bytes) / seconds(frame.duration); };
  const double least =
      gentle ? kGentlePacingFactor : std::min(kPacingFactor + kSlowStreamAllowance / rate, kGreatestPacingFactor);
  const double factor = rate_in_one_frame(backlog_) > 2.5 * rate
                            ? kBacklogPacingFactor
                            : std::clamp(least * link_speed / rate, least, kGreatestPacingFactor);
  const double needed = rate_in_one_frame(std::max(backlog_, cost(frame, frame.payloads.count())));
  const double speed = std::min(factor * rate, std::max(kSafeBurstRate, kPacingFactor * needed));
  const Time since_last = in_train_ ? interval_ : Time();
  interval_ = from_seconds(8 * static_cast<double>(cost(frame, 1)) / speed);
  due_ = std::max(due_, now - kCatchUp) + interval_;

  if (!urgent_) backlog_ -= cost(frame, 1);
  const size_t index = frame.sent++;
  const bool done = frame.sent == frame.payloads.count();
  // A vector that is moved keeps its memory, so the view outlives the frame's place in the queue.
  const PacedPayload payload{frame.payloads[index], frame.timestamp, done && !frame.repair, since_last};
  if (urgent_) {
    retired_ = *std::move(urgent_);
    urgent_.reset();
  } else if (done) {
    retire_oldest();
  }
  in_train_ = !frames_.empty();
  return payload;
}

}  // namespace tpc::link
