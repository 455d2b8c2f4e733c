// The source pad of a parser: sends caps, the segment and frames in the order that GStreamer asks for.
#pragma once

#include <optional>
#include <vector>

#include "gobject/handles.h"
#include "pipeline/frame_gate.h"
#include "tpc/frame.h"

namespace tpc::gst {

class FrameOutput {
 public:
  FrameOutput(GstPad* sink, GstPad* source) : pad_(source), gate_(gate_between(sink, source)) {}

  // The container's frame rate wins over the frame rate in headers, unless it is 0.
  void set_container_rate(Fraction rate) { container_rate_ = rate; }

  // Takes a serialized event. A sticky one that must follow the caps waits for them, or for EOS or segment-done.
  bool send(Owned<GstEvent> event);

  GstFlowReturn push(Owned<GstBuffer> buffer, const FrameInfo& info);

 private:
  void send_waiting();

  GstPad* pad_;
  DropDetector drops_;
  FrameGate gate_;
  Fraction container_rate_;
  std::optional<VideoFormat> format_;
  std::vector<Owned<GstEvent>> waiting_;
};

}  // namespace tpc::gst
