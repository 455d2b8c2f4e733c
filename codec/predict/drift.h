// Tells whether a decoder's reference is still the encoder's.
#pragma once

#include <optional>

#include "base/integers.h"
#include "tpc/frame.h"

namespace tpc {

class DriftTracker {
 public:
  // Call for every frame that is decoded, with whether its floor came whole. Returns whether its picture is free of
  // drift, as far as the frames before it go.
  bool follow(const FrameInfo& info, bool floor_whole) {
    if (next_number_ != info.number) lose();
    next_number_ = static_cast<u16>(info.number + 1);
    if (info.seek_point()) sweep_whole_ = true;
    const bool sweep_done = sweep_whole_ && info.sweep_length > 0 && info.sweep_position == info.sweep_length - 1;
    exact_ = exact_ || !info.predicted || sweep_done;
    const bool exact = exact_;
    if (!floor_whole) lose();
    return exact;
  }

  void lose() { exact_ = sweep_whole_ = false; }

 private:
  std::optional<u16> next_number_;
  bool exact_ = false;
  bool sweep_whole_ = false;
};

}  // namespace tpc
