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

constexpr int kRequestInterval = SeekPointWait::kRequestInterval;
constexpr int kLongWait = 150;  // In frames, before a warning.

// After a drop, a muxer gets a key frame on demand only if the drop before was at least this many frames ago, as with a
// valve used as a record button. A slow branch drops more often, and would force key frames on all the others.
constexpr int kRareDrops = 150;

// The max-size-time of a splitmuxsink downstream that asks for key frames, or 0.
GstClockTime segment_length_beyond(GstPad* source) {
  guint64 length = 0;
  any_beyond(source, [&](GstPad* pad) {
    const Owned<GstElement> element(gst_pad_get_parent_element(pad));
    gboolean asks = FALSE;
    if (is_element(GST_OBJECT_CAST(element.get()), "splitmuxsink"))
      g_object_get(element.get(), "send-keyframe-requests", &asks, "max-size-time", &length, nullptr);
    if (!asks) length = 0;
    return length > 0;
  });
  return length;
}

}  // namespace

FrameGate::FrameGate(gpointer element, GstPad* source, Upstream upstream)
    : element_(element), source_(source), upstream_(std::move(upstream)) {}

bool FrameGate::starts_recording(const FrameInfo& info) {
  if (!info.predicted) return true;
  const int waited = *waiting_;
  waiting_ = waited + 1;
  if (waited % kRequestInterval == 0) {
    key_frame_promised_ = upstream_(key_frame_request());
    TPC_INFO(element_, "a muxer needs a key frame, and %s",
             key_frame_promised_ ? "one is asked for" : "none can be asked for");
  }
  if (waited == kLongWait) {
    TPC_WARNING(element_, STREAM, MUX, ("the recording is waiting for a key frame, and none comes"),
                ("Lower key-int-max on tpenc."));
  }
  return info.seek_point() && (!key_frame_promised_ || waited >= kRequestInterval);
}

void FrameGate::watch_splitter(GstClockTime time, bool key_unit) {
  if (key_unit) last_key_unit_ = time;
  if (warned_of_splitter_ || !GST_CLOCK_TIME_IS_VALID(time) || time <= last_key_unit_) return;
  const GstClockTime length = segment_length_beyond(source_);
  if (length == 0 || (time - last_key_unit_) / 2 < length + GST_SECOND) return;
  warned_of_splitter_ = true;
  TPC_WARNING(element_, STREAM, MUX, ("splitmuxsink cannot split, since the key frames that it asks for do not come"),
              ("At the sender, turn intra-refresh off and set key-int-max to a segment's length or less."));
}

GstFlowReturn FrameGate::admit(GstBuffer* buffer, const FrameInfo& info, bool after_drop) {
  if (after_drop) {
    counter_.note_drop();
    after_drop_.start();
    resuming_ = true;
    const std::optional<guint16> before = std::exchange(last_drop_, info.number);
    if (feeds_muxer(source_) && (!before || static_cast<guint16>(info.number - *before) >= kRareDrops))
      upstream_(key_frame_request());
  }
  if (after_drop_.holds_back(info, [&] { upstream_(loss_report()); })) return kLeftOut;
  const bool resumes = std::exchange(resuming_, false);
  bool key_unit = info.seek_point();
  if (!feeds_muxer(source_)) {
    waiting_ = 0;
    recording_ = false;
  } else if (gst_buffer_get_size(buffer) > kLargestSample) {
    TPC_ERROR(element_, STREAM, MUX, ("a frame is over 32 MiB, and could not be read back from MP4 or MOV"),
              ("Set a bitrate, or record to a .tpc file."));
    return GST_FLOW_ERROR;
  } else {
    // A demuxer starts at the last key unit before its target and no earlier. So the start of a sweep, whose picture is
    // not yet exact, counts only where a recording starts or resumes with it.
    key_unit = resumes || (waiting_ ? starts_recording(info) : !info.predicted);
    watch_splitter(buffer->pts, key_unit);
    if (key_unit) waiting_.reset();
    recording_ = recording_ || key_unit;
    if (!recording_ && !branches_beyond(source_)) return kLeftOut;
  }
  set_delta_flag(buffer, !key_unit);
  counter_.count(buffer);
  return GST_FLOW_OK;
}

FrameGate gate_between(GstPad* sink, GstPad* source) {
  return {GST_PAD_PARENT(source), source, [sink](GstEvent* event) { return gst_pad_push_event(sink, event) != FALSE; }};
}

}  // namespace tpc::gst
