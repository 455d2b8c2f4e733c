// The last step before a frame leaves any element: sets its delta unit flag, numbers it in the buffer's offset, and
// keeps what a file or a muxer records playable.
#pragma once

#include <gst/gst.h>

#include <functional>

#include "pipeline/dropped_frames.h"
#include "tpc/frame.h"

namespace tpc::gst {

// After a drop, the gate leaves frames out until a key frame or the start of a sweep. When a muxer starts recording,
// the gate demands a key frame and leaves frames out until it comes, or failing that until a sweep starts. If the muxer
// shares a tee with other branches, those frames pass.
class FrameGate {
 public:
  // From admit(): the frame must be left out.
  static constexpr GstFlowReturn kLeftOut = GST_FLOW_CUSTOM_SUCCESS;

  // Takes a force-key-unit event for upstream, and returns whether anything there handled it.
  using Upstream = std::function<bool(GstEvent*)>;

  FrameGate(gpointer element, GstPad* source, Upstream upstream);

  // `buffer` is writable, and `source` has its caps. Returns GST_FLOW_OK, kLeftOut, or an error that it has posted.
  GstFlowReturn admit(GstBuffer* buffer, const FrameInfo& info, bool after_drop = false);

  // Downstream has changed, and may have a new muxer.
  void note_reconfiguration() { waiting_ = waiting_.value_or(0); }

 private:
  // Returns whether a recording can start at this frame.
  bool starts_recording(const FrameInfo& info);
  void watch_splitter(GstClockTime time, bool key_unit);

  gpointer element_;
  GstPad* source_;
  Upstream upstream_;
  FrameCounter counter_;
  SeekPointWait after_drop_;
  std::optional<guint16> last_drop_;  // The number of the frame that followed the last drop.
  bool resuming_ = false;             // No frame has gone out since a drop.
  std::optional<int> waiting_ = 0;    // The frames that have come since a muxer needed a key frame.
  bool key_frame_promised_ = false;
  bool recording_ = false;
  GstClockTime last_key_unit_ = GST_CLOCK_TIME_NONE;
  bool warned_of_splitter_ = false;
};

// For an element with a sink pad.
[[nodiscard]] FrameGate gate_between(GstPad* sink, GstPad* source);

}  // namespace tpc::gst
