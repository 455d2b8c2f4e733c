// How many bytes a bitrate allows each frame.
#pragma once

#include <algorithm>
#include <optional>

#include "common/integers.h"
#include "tpc/frame.h"
#include "tpc/frame_rate_meter.h"

namespace tpc {

struct FrameBudget {
  size_t nominal;   // The bitrate times this frame's duration.
  size_t most;      // That, and what earlier frames left in the buffer.
  size_t capacity;  // What `most` is when the buffer is full.

  [[nodiscard]] bool buffered() const { return capacity > nominal; }

  // A *reserve* is what a frame leaves in the buffer, in 65535ths of the capacity. The header states the base layer's
  // reserve. A cutter at a higher bitrate that keeps its own buffer as full can afford every later base layer.
  static constexpr u64 kFullReserve = 65535;

  [[nodiscard]] u16 reserve_after(size_t bytes) const {
    return static_cast<u16>(std::min(most - std::min(bytes, most), capacity) * kFullReserve /
                            std::max<size_t>(capacity, 1));
  }

  // The bytes that this frame may take and still leave `reserve`. At most capacity - nominal is held back: any more
  // would overflow the buffer when the next frame's budget is added.
  [[nodiscard]] size_t spendable(u16 reserve) const {
    return most - std::min({most, static_cast<size_t>(u64{capacity} * reserve / kFullReserve), capacity - nominal});
  }
};

// The video buffering verifier: a leaky bucket, as in x264. Call open() and then spend() or skip() for every frame.
class Vbv {
 public:
  // Unspent bytes carry over for `vbv_ms` milliseconds, so with 0 no frame exceeds its budget. Without a bitrate there
  // is no limit, and nothing is returned.
  std::optional<FrameBudget> open(u32 bitrate_kbps, u32 vbv_ms, Fraction frame_rate, const Timing& timing);

  void spend(size_t bytes);

  // Saves all that the frame was allowed for the next one.
  void skip() { skipped_ = true; }

 private:
  size_t nominal(u32 bitrate_kbps, Fraction frame_rate, const Timing& timing);

  FrameRateMeter meter_;
  std::optional<Time> last_time_;
  std::optional<size_t> credit_;
  u32 bitrate_kbps_ = 0;
  bool skipped_ = false;
};

}  // namespace tpc
