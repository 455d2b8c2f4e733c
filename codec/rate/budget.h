// How many bytes a bitrate allows each frame.
#pragma once

#include <algorithm>
#include <optional>

#include "base/integers.h"
#include "tpc/frame.h"
#include "tpc/frame_rate_meter.h"

namespace tpc {

struct Allowance {
  size_t share;     // The bitrate times this frame's duration.
  size_t most;      // The share, and what earlier frames left.
  size_t capacity;  // What `most` is when the buffer is full.

  [[nodiscard]] bool buffered() const { return capacity > share; }

  // A *reserve* is what a frame leaves in the buffer, in 65535ths of the capacity. The encoder states that of the
  // floor. Whoever keeps as much of a larger buffer can always afford the floors to come.
  static constexpr u64 kFullReserve = 65535;

  [[nodiscard]] u16 reserve_after(size_t bytes) const {
    return static_cast<u16>(std::min(most - std::min(bytes, most), capacity) * kFullReserve /
                            std::max<size_t>(capacity, 1));
  }

  // Keeping more than the capacity less a share would only spill.
  [[nodiscard]] size_t spendable(u16 reserve) const {
    return most - std::min({most, static_cast<size_t>(u64{capacity} * reserve / kFullReserve), capacity - share});
  }
};

// A leaky bucket. Call open() and then spend() or skip() for every frame.
class Budget {
 public:
  // Unspent bytes carry over for `vbv_ms` milliseconds, so with 0 no frame exceeds its share. Without a bitrate there
  // is no limit, and nothing is returned.
  std::optional<Allowance> open(u32 bitrate_kbps, u32 vbv_ms, Fraction frame_rate, const Timing& timing);

  void spend(size_t bytes);

  // Saves all that the frame was allowed for the next one.
  void skip() { skipped_ = true; }

 private:
  size_t share(u32 bitrate_kbps, Fraction frame_rate, const Timing& timing);

  FrameRateMeter meter_;
  std::optional<Time> last_time_;
  std::optional<size_t> credit_;
  u32 bitrate_kbps_ = 0;
  bool skipped_ = false;
};

}  // namespace tpc
