#include "link/packets/reassembler.h"

#include <algorithm>
#include <cassert>
#include <cstdlib>
#include <utility>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// A packet further than this from the newest frame is a stray. A run of strays that agree is a new start.
constexpr i64 kNearFrames = 16;
constexpr size_t kStraysToFollow = 3;

// With `counts_packets`, a frame is given up after this many packets of later frames: in general, and when one of those
// frames is complete.
constexpr size_t kReordering = 64;
constexpr size_t kReorderingWhenBlocking = 8;

// A frame that gets no packet for this long has ended, though its marker was lost and no other frame follows.
constexpr Time kStall = 150ms;

bool near(u16 frame, i64 reference) { return std::abs(unwrap(frame, reference) - reference) <= kNearFrames; }

// Mends the header of `received.bytes` and reads it, or empties them if they have none.
void mend(ReceivedFrame& received) {
  const Result<CutFrame> mended = cut(received.bytes);
  if (mended.ok()) {
    std::ranges::copy(mended->header(), received.bytes.begin());
    received.bytes.resize(mended->size());
  }
  const Result<FrameInfo> info = mended.ok() ? inspect(received.bytes) : mended.status();
  received.fault = info.status();
  if (info.ok()) {
    received.info = *info;
  } else {
    received.bytes.clear();
  }
}

}  // namespace

void Reassembler::push(const Payload& payload, const Arrival& arrival) {
  if (payload.filler()) return;
  if (!belongs(payload.header.frame)) return keep_stray(payload, arrival);
  strays_.clear();
  add(payload, arrival);
}

bool Reassembler::belongs(u16 frame) const {
  return !newest_ || near(frame, *newest_) || pending_.contains(unwrap(frame, *newest_));
}

void Reassembler::keep_stray(const Payload& payload, const Arrival& arrival) {
  if (!strays_.empty() && !near(payload.header.frame, strays_.front().header.frame)) strays_.clear();
  strays_.push_back({payload.header, Data(payload.content.begin(), payload.content.end()), arrival});
  if (strays_.size() < kStraysToFollow) return;
  const std::vector<Stray> strays = std::exchange(strays_, {});
  finish();
  for (const Stray& stray : strays) add({stray.header, stray.content}, stray.arrival);
}

void Reassembler::add(const Payload& payload, const Arrival& arrival) {
  const i64 number = unwrap(payload.header.frame, newest_.value_or(0));
  if (released_ >= number) return;
  newest_ = std::max(number, newest_.value_or(number));
  auto found = pending_.find(number);
  if (found == pending_.end()) {
    found = pending_.emplace(number, Pending{PartialFrame(payload), arrival.label, arrival.time}).first;
  }
  Pending& pending = found->second;
  memory_ -= pending.frame.memory();
  pending.frame.add(payload);
  memory_ += pending.frame.memory();
  pending.last_arrival = arrival.time;
  ++pending.packets;

  const auto ended = std::next(found, arrival.marker || pending.frame.complete() ? 1 : 0);
  for (auto earlier = pending_.begin(); earlier != ended; ++earlier) {
    if (!earlier->second.ended) earlier->second.ended = arrival.time;
  }
}

std::optional<Time> Reassembler::deadline() const {
  if (pending_.empty()) return std::nullopt;
  const Pending& oldest = pending_.begin()->second;
  return oldest.ended.value_or(oldest.last_arrival + kStall) + wait_limit_.time;
}

bool Reassembler::oldest_is_due(Time now) const {
  const auto& [number, oldest] = *pending_.begin();
  const bool its_turn = !released_ || number == *released_ + 1;
  if ((its_turn && oldest.frame.complete()) || now >= deadline()) return true;
  if (memory_ > kMaxHeldBytes || pending_.size() > kMaxHeldFrames) return true;
  if (!wait_limit_.counts_packets) return false;

  // What is awaited is the rest of the oldest frame or, if that is complete, a frame before it.
  size_t later_packets = 0;
  bool blocking = false;
  for (const auto& [later_number, later] : pending_) {
    if (later_number == number && !later.frame.complete()) continue;
    later_packets += later.packets;
    blocking = blocking || later.frame.complete();
  }
  return later_packets >= (blocking ? kReorderingWhenBlocking : kReordering);
}

void Reassembler::release_oldest() {
  auto& [number, oldest] = *pending_.begin();
  ReceivedFrame& received = ready_.emplace_back(ReceivedFrame{.bytes = oldest.frame.prefix(), .label = oldest.label});
  received.pieces_recovered = oldest.frame.recovered();
  received.cut = !oldest.frame.complete();
  mend(received);
  // A packet with a damaged number must not cause the frames before that number to be discarded as late.
  if (!received.bytes.empty() || released_ == number - 1) released_ = number;
  assert(memory_ >= oldest.frame.memory());
  memory_ -= oldest.frame.memory();
  pending_.erase(pending_.begin());
}

std::optional<ReceivedFrame> Reassembler::pop(Time now) {
  if (ready_.empty() && !pending_.empty() && oldest_is_due(now)) release_oldest();
  if (ready_.empty()) return std::nullopt;
  ReceivedFrame frame = std::move(ready_.front());
  ready_.pop_front();
  return frame;
}

void Reassembler::finish() {
  while (!pending_.empty()) release_oldest();
  strays_.clear();
  newest_.reset();
  released_.reset();
}

}  // namespace tpc::link
