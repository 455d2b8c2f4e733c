// From the times in a stream's headers to times that start at zero and only rise.
#pragma once

#include <algorithm>
#include <optional>

#include "media/buffers.h"

namespace tpc::gst {

class Timeline {
 public:
  // The time of the stream's next frame. It keeps its distance from the frame before. The first frame, one without a
  // time and one whose time jumps back start where the frame before ends, or at `earliest` if that is later.
  GstClockTime place(const FrameInfo& info, GstClockTime earliest = 0) {
    const std::optional<Time> stated = info.timing.time;
    if (follows(info)) {
      interval_ = std::min(static_cast<guint64>(stated->count()) - static_cast<guint64>(stated_->count()), kLatest);
      time_ = std::min(time_ + interval_, kLatest);
    } else {
      time_ = std::min(std::max(end_, earliest), kLatest);
    }
    stated_ = stated;
    const GstClockTime duration = frame_duration(info);
    end_ = time_ + std::min(GST_CLOCK_TIME_IS_VALID(duration) ? duration : interval_, kLatest);
    return time_;
  }

  // Whether the frame's own time places it after the last one.
  [[nodiscard]] bool follows(const FrameInfo& info) const { return stated_ && info.timing.time > stated_; }

  // Where the last frame ends.
  [[nodiscard]] GstClockTime end() const { return end_; }

 private:
  // 73 years. Sums of a few such times fit the signed arithmetic of segments.
  static constexpr GstClockTime kLatest = G_MAXINT64 / 4;

  std::optional<Time> stated_;
  GstClockTime time_ = 0;
  GstClockTime end_ = 0;
  GstClockTime interval_ = GST_SECOND / 30;
};

}  // namespace tpc::gst
