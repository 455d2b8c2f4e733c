#include "pipeline/frame_gate.h"

#include "gobject/element.h"
#include "media/buffers.h"
#include "media/caps.h"
#include "pipeline/key_frame_request.h"
#include "pipeline/topology.h"

namespace tpc::gst {
namespace {

// qtdemux stops at a larger sample, though mp4mux writes one.
constexpr gsize kLargestSample = gsize{32} << 20;

// In frames: how often to ask for a key frame, which is also how long one is given to come; and when to warn.
constexpr int kRequestInterval = 30;
constexpr int kLongWait = 150;

}  // namespace

FrameGate::FrameGate(gpointer element, GstPad* source, std::function<bool()> request_key_frame)
    : element_(element), source_(source), request_key_frame_(std::move(request_key_frame)) {}

bool FrameGate::starts_recording(const FrameInfo& info) {
  if (!info.predicted) return true;
  const int waited = *waiting_;
  waiting_ = waited + 1;
  if (waited % kRequestInterval == 0) {
    key_frame_promised_ = request_key_frame_();
    TPC_INFO(element_, "a muxer needs a key frame, and %s",
             key_frame_promised_ ? "one is asked for" : "none can be asked for");
  }
  if (waited == kLongWait) {
    TPC_WARNING(element_, STREAM, MUX, ("the recording is waiting for a key frame, and none comes"),
                ("Lower key-int-max on tpenc."));
  }
  return info.seek_point() && (!key_frame_promised_ || waited >= kRequestInterval);
}

GstFlowReturn FrameGate::admit(GstBuffer* buffer, const FrameInfo& info, bool after_drop) {
  if (after_drop) counter_.note_drop();
  bool key_unit = info.seek_point();
  if (!feeds_muxer(source_)) {
    waiting_ = 0;
    recording_ = false;
  } else if (gst_buffer_get_size(buffer) > kLargestSample) {
    TPC_ERROR(element_, STREAM, MUX, ("a frame is over 32 MiB, and could not be read back from MP4 or MOV"),
              ("Set a bitrate, or record to a .tpc file."));
    return GST_FLOW_ERROR;
  } else {
    if (after_drop) {
      note_reconfiguration();
      recording_ = false;
    }
    // A demuxer starts at the last key unit before its target and no earlier. So the start of a sweep, whose picture is
    // not yet exact, counts only where a recording starts with it.
    key_unit = waiting_ ? starts_recording(info) : !info.predicted;
    if (key_unit) waiting_.reset();
    recording_ = recording_ || key_unit;
    if (!recording_ && !branches_beyond(source_)) return kLeftOut;
  }
  set_delta_flag(buffer, !key_unit);
  counter_.count(buffer);
  return GST_FLOW_OK;
}

FrameGate gate_between(GstPad* sink, GstPad* source) {
  return {GST_PAD_PARENT(source), source, [sink] { return gst_pad_push_event(sink, key_frame_request()) != FALSE; }};
}

}  // namespace tpc::gst
