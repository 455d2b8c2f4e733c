// How far the link's clock is ahead of an element's. Video and sound may be in pipelines with different clocks.
#pragma once

#include <gst/gst.h>

#include "link/io/socket.h"

namespace tpc::gst {

class ClockOffset {
 public:
  // Call it for each buffer. A sound card's clock drifts and moves in steps, so the offset follows it smoothly.
  Time update(gpointer element) {
    const GstClockTime now = gst_element_get_current_clock_time(GST_ELEMENT(element));
    if (!GST_CLOCK_TIME_IS_VALID(now)) return offset_;
    const Time error = link::monotonic_time() - Time(now) - offset_;
    const bool jumps = !std::exchange(known_, true) || std::chrono::abs(error) > kJump;
    if (std::chrono::abs(error) > kNoise) offset_ += jumps ? error : error / kSmoothing;
    return offset_;
  }

 private:
  static constexpr Time kNoise = std::chrono::milliseconds(2);
  static constexpr Time kJump = std::chrono::milliseconds(100);
  static constexpr int kSmoothing = 32;

  Time offset_{};
  bool known_ = false;
};

}  // namespace tpc::gst
