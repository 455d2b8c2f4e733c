// From reassembled frames to what rtptpdepay and tpsrc put out.
#pragma once

#include <atomic>

#include "gobject/handles.h"
#include "gobject/warnings.h"
#include "link/packets/reassembler.h"
#include "media/counters.h"

namespace tpc::gst {

class ReceivedFrames {
 public:
  // Counts the frame, and gives it a buffer with its duration and times. Null if nothing of it was recovered, or if it
  // is refused. `element` warns of a refusal.
  Owned<GstBuffer> buffer(gpointer element, link::ReceivedFrame&& frame, GstClockTime pts);

  // The caps for `pad`, if frames of `format` need other ones than it was last given.
  Owned<GstCaps> new_caps(const VideoFormat& format, GstPad* pad);

  // Makes new_caps() choose again.
  void forget_caps() { format_.reset(); }

  void set_packets_lost(gpointer element, guint64 count);
  void reset(gpointer element);

  // Any thread may call this. The caller owns the result.
  [[nodiscard]] GstStructure* stats() const;

 private:
  Counters counters_;
  Warnings refusals_;
  std::atomic<guint64> packets_lost_ = 0;
  std::atomic<guint64> packets_recovered_ = 0;
  std::optional<VideoFormat> format_;
};

}  // namespace tpc::gst
