// Holds the packets of frames, and lets them go at an even rate.
#pragma once

#include <deque>
#include <optional>

#include "link/packets/packetiser.h"

namespace tpc::link {

struct PacedFrame {
  Payloads payloads;
  u32 timestamp = 0;
  Time duration{};
};

struct PacedPayload {
  Bytes bytes;  // Valid until the pacer's next call.
  u32 timestamp;
  bool last;
};

// Rates are in bit/s, and count `overhead` bytes with every payload.
class Pacer {
 public:
  explicit Pacer(size_t overhead) : overhead_(overhead) {}

  void push(PacedFrame frame, Time now);

  // Drops what is left of the oldest frames until the rest can be sent within `time`.
  void trim(Time time, double rate);

  [[nodiscard]] bool empty() const { return frames_.empty(); }

  // When to call pop() again. Waking costs more than sending, so the deadline lets a few payloads fall due together,
  // but never delays a frame's last one. Nothing if the pacer is empty.
  [[nodiscard]] std::optional<Time> deadline(Time now) const;

  std::optional<PacedPayload> pop(Time now, double rate);

 private:
  [[nodiscard]] size_t cost(const PacedFrame& frame, size_t payloads) const {
    return payloads * (frame.payloads.payload_size + overhead_);
  }
  void retire_oldest();

  size_t overhead_;
  std::deque<PacedFrame> frames_;
  PacedFrame retired_;
  size_t sent_of_oldest_ = 0;
  size_t backlog_ = 0;
  Time due_{};
  Time interval_{};  // Between the last payload and the next.
};

}  // namespace tpc::link
