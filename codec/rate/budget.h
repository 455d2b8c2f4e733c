// How many bytes a bitrate allows each frame.
#pragma once

#include <optional>

#include "base/integers.h"
#include "tpc/frame.h"

namespace tpc {

struct Allowance {
  size_t share;     // The bitrate times this frame's duration.
  size_t most;      // The share, and what earlier frames left.
  size_t capacity;  // What `most` is when the buffer is full.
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

  std::optional<Time> last_time_;
  std::optional<size_t> credit_;
  bool skipped_ = false;
};

}  // namespace tpc
