// Presentation times for frames that come with no jitter buffer before them: spaced as their RTP timestamps are, and
// just late enough that each frame is there by its time.
#pragma once

#include <optional>

#include "link/packets/rtp.h"

namespace tpc::link {

class RtpTimeline {
 public:
  // The frame's packets arrived from `first` to `last`. The times returned never fall, unless those of arrival do.
  Time place(u32 timestamp, Time first, Time last);

 private:
  struct Frame {
    u32 timestamp;
    Time due;  // By its timestamp.
    Time placed;
    Time arrived;
  };

  std::optional<Frame> previous_;
  // If every frame of one window arrived early, the delay shrinks by the least of their margins during the next.
  Time window_start_{};
  Time least_margin_ = Time::max();
  Time spare_{};
};

}  // namespace tpc::link
