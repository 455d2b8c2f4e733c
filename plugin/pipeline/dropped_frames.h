// Tells frames that were dropped inside the pipeline, as by a leaky queue, from frames that a network lost.
//
// Every element that puts out frames counts them in the buffers' offsets. A frame that a network lost was never
// counted, so only a drop leaves a gap there. After a drop, pictures wait until they are right again. After a loss
// they go on, concealed, since on a lossy link the wait might never end.
#pragma once

#include <gst/gst.h>

#include <optional>
#include <utility>

#include "tpc/frame.h"

namespace tpc::gst {

class DropDetector {
 public:
  // Call it for every frame that comes in. Returns whether one that it is predicted from was dropped just before it.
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
