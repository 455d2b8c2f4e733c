// Tells frames that were dropped inside the pipeline, as by a leaky queue, from frames that a network lost.
//
// Every element that puts out frames counts them in the buffers' offsets. A frame that a network lost was never
// counted, so only a drop leaves a gap there. After a drop, no picture is shown until the drift has healed. After a
// loss, concealed pictures are shown, since on a lossy link the wait might never end.
#pragma once

#include <gst/gst.h>

#include <optional>
#include <utility>

#include "tpc/frame.h"

namespace tpc::gst {

class DropDetector {
 public:
  // Call it for every frame that comes in. Returns whether a frame that it is predicted from was dropped just before
  // it.
  bool follows_drop(GstBuffer* buffer, const FrameInfo& info) {
    const bool counted = GST_BUFFER_OFFSET_IS_VALID(buffer) && buffer->offset_end == buffer->offset + 1;
    const std::optional<Place> expected =
        std::exchange(next_, counted ? std::optional(Place{buffer->offset_end, static_cast<guint16>(info.number + 1)})
                                     : std::nullopt);
    return counted && info.predicted && expected && buffer->offset > expected->offset &&
           info.number != expected->number;
  }

 private:
  struct Place {
    guint64 offset;
    guint16 number;
  };

  std::optional<Place> next_;
};

// After a drop, frames are of no use until the next key frame or the start of a sweep. An element leaves them out,
// since a file or a network would lose the offsets that tell a decoder to hide them.
class SeekPointWait {
 public:
  // In frames: how often to ask for a key frame, which is also how long one is given to come.
  static constexpr int kRequestInterval = 30;

  void start() { waited_ = 0; }

  // Call it for every frame. Returns whether to leave it out. It calls `report_loss()` now and then while it waits.
  template <class ReportLoss>
  bool holds_back(const FrameInfo& info, const ReportLoss& report_loss) {
    if (!waited_) return false;
    if (info.predicted && (*waited_)++ % kRequestInterval == 0) report_loss();
    if (info.seek_point()) waited_.reset();
    return waited_.has_value();
  }

 private:
  std::optional<int> waited_;
};

class FrameCounter {
 public:
  // Call it for every frame that goes out, in a writable buffer.
  void count(GstBuffer* buffer) {
    buffer->offset = next_;
    buffer->offset_end = ++next_;
  }

  void note_drop() { ++next_; }

 private:
  guint64 next_ = 0;
};

}  // namespace tpc::gst
