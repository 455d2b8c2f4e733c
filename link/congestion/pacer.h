// Holds the packets of frames, and lets them go at an even rate.
#pragma once

#include <deque>
#include <functional>
#include <optional>

#include "link/packets/packetiser.h"

namespace tpc::link {

struct PacedFrame {
  Payloads payloads;
  u32 timestamp = 0;
  Time duration{};
  i64 number = 0;
  bool repair = false;
  size_t sent = 0;  // Of its payloads.
};

struct PacedPayload {
  Bytes bytes;  // Valid until the pacer's next call.
  u32 timestamp;
  bool last;       // Of a frame, but never of a repair.
  Time spacing{};  // From the payload before, by the pace. 0: the pacer was empty in between.
};

struct Pace {
  double rate;
  double link_speed;  // As CapacityMeter::recent().
  bool gentle;        // Queue as little as possible at the bottleneck.
};

// Rates are in bit/s, and count `overhead` bytes with every payload.
class Pacer {
 public:
  explicit Pacer(size_t overhead) : overhead_(overhead) {}

  // A repair goes ahead of the frames, behind the other repairs.
  void push(PacedFrame frame, Time now);

  // A payload of sound or data goes ahead of everything, and is never dropped. There is room for one.
  void push_urgent(Data payload, u32 timestamp, Time now);
  [[nodiscard]] bool takes_urgent() const { return !urgent_; }

  // Drops what is left of the oldest frames until the rest can be sent within `time`. Returns the newest that it hit.
  std::optional<i64> trim(Time time, double rate);

  // Drops what is left of the frames and repairs that `unwanted` picks.
  void drop(const std::function<bool(const PacedFrame&)>& unwanted);

  [[nodiscard]] bool empty() const { return frames_.empty(); }  // Of frames and repairs.
  [[nodiscard]] size_t backlog() const { return backlog_; }     // In bytes.

  // When to call pop() again. Nothing if there is nothing to send.
  [[nodiscard]] std::optional<Time> deadline() const;

  std::optional<PacedPayload> pop(Time now, const Pace& pace);

 private:
  [[nodiscard]] size_t cost(const PacedFrame& frame, size_t payloads) const {
    return payloads * (frame.payloads.payload_size + overhead_);
  }
  [[nodiscard]] size_t cost_left(const PacedFrame& frame) const {
    return cost(frame, frame.payloads.count() - frame.sent);
  }
  void wake_up(Time now);
  void retire_oldest();

  size_t overhead_;
  std::deque<PacedFrame> frames_;
  std::optional<PacedFrame> urgent_;
  PacedFrame retired_;
  size_t backlog_ = 0;
  Time due_{};
  Time interval_{};  // Between the last payload and the next.
  bool in_train_ = false;
  Time batch_end_{};  // Payloads that are due until then go at once.
  size_t batch_left_ = 0;
};

}  // namespace tpc::link
