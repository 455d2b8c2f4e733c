// The last step before a frame leaves any element: sets its key unit flag and its count, and keeps what a muxer
// records playable.
#pragma once

#include <gst/gst.h>

#include <functional>

#include "pipeline/dropped_frames.h"
#include "tpc/frame.h"

namespace tpc::gst {

// Towards a muxer, frames wait for a key frame at the start and after a drop, and the gate asks for one. If none comes,
// a refresh sweep does instead. Frames never wait where the muxer shares them with other branches.
class FrameGate {
 public:
  // From admit(): the frame must be left out.
  static constexpr GstFlowReturn kLeftOut = GST_FLOW_CUSTOM_SUCCESS;

  // `request_key_frame` returns whether anything upstream took the request.
  FrameGate(gpointer element, GstPad* source, std::function<bool()> request_key_frame);

  // `buffer` is writable, and `source` has its caps. Returns GST_FLOW_OK, kLeftOut, or an error that it has posted.
  GstFlowReturn admit(GstBuffer* buffer, const FrameInfo& info, bool after_drop = false);

  // Downstream has changed, and may have a new muxer.
  void note_reconfiguration() { waiting_ = waiting_.value_or(0); }

 private:
  // Returns whether a recording can start at this frame.
  bool starts_recording(const FrameInfo& info);

  gpointer element_;
  GstPad* source_;
  std::function<bool()> request_key_frame_;
  FrameCounter counter_;
  std::optional<int> waiting_ = 0;  // The frames that have come since a key frame was needed.
  bool key_frame_promised_ = false;
  bool recording_ = false;
};

// For an element with a sink pad.
[[nodiscard]] FrameGate gate_between(GstPad* sink, GstPad* source);

}  // namespace tpc::gst
