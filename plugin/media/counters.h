// The `stats` of an element that handles whole frames.
#pragma once

#include <gst/gst.h>

#include <cstddef>
#include <mutex>
#include "tpc/frame_rate_meter.h"

namespace tpc::gst {

inline constexpr const char* kCountersBlurb =
    "frames, bytes, bitrate (kbit/s over the last second), frames-cut, frames-damaged, frames-skipped";

struct FrameOutcome {
  std::size_t bytes = 0;  // 0: the frame was skipped.
  GstClockTime duration = GST_CLOCK_TIME_NONE;
  bool cut = false;
  bool damaged = false;
  GstClockTime time = GST_CLOCK_TIME_NONE;  // Times win over `duration` where the two disagree.
};

// Any thread may call it.
class Counters {
 public:
  // Call it when `element` starts. Frames are logged to its category.
  void reset(gpointer element);

  void count(const FrameOutcome& frame);

  // The caller owns the result, and may add fields of its own.
  [[nodiscard]] GstStructure* to_structure() const;

 private:
  struct Window {
    guint64 bytes = 0;
    double seconds = 0;
  };

  struct Values {
    guint64 frames = 0;
    guint64 bytes = 0;
    guint64 cut = 0;
    guint64 damaged = 0;
    guint64 skipped = 0;
    FrameRateMeter frame_rate;
    Window open;
    Window last;
  };

  mutable std::mutex mutex_;
  gpointer element_ = nullptr;
  Values values_;
};

}  // namespace tpc::gst
