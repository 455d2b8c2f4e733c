#include "parsing/frame_output.h"

#include <utility>

#include "media/buffers.h"
#include "media/caps.h"

namespace tpc::gst {

bool FrameOutput::send(Owned<GstEvent> event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  if (type == GST_EVENT_FLUSH_STOP) {
    std::erase_if(waiting_, [](const auto& old) { return GST_EVENT_TYPE(old.get()) == GST_EVENT_SEGMENT; });
  } else if (type == GST_EVENT_EOS || type == GST_EVENT_GAP || type == GST_EVENT_SEGMENT_DONE) {
    if (type == GST_EVENT_GAP && !format_) return true;
    send_waiting();
  } else if (!format_ && GST_EVENT_IS_STICKY(event.get()) && type > GST_EVENT_CAPS) {
    waiting_.push_back(std::move(event));
    return true;
  }
  return gst_pad_push_event(pad_, event.release()) != FALSE;
}

void FrameOutput::send_waiting() {
  for (Owned<GstEvent>& event : std::exchange(waiting_, {})) gst_pad_push_event(pad_, event.release());
}

GstFlowReturn FrameOutput::push(Owned<GstBuffer> buffer, const FrameInfo& info) {
  VideoFormat format = info.format;
  if (container_rate_.numerator > 0) format.frame_rate = container_rate_;
  const bool reconfigured = gst_pad_check_reconfigure(pad_);
  if (reconfigured) gate_.note_reconfiguration();
  if (reconfigured || format_ != format) {
    const Owned<GstCaps> caps = encoded_caps(format, pad_);
    const Owned<GstCaps> current(gst_pad_get_current_caps(pad_));
    if ((!current || !gst_caps_is_equal(caps.get(), current.get())) && !gst_pad_set_caps(pad_, caps.get())) {
      gst_pad_mark_reconfigure(pad_);
      return GST_PAD_IS_FLUSHING(pad_) ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED;
    }
    format_ = format;
    send_waiting();
  }
  const GstFlowReturn verdict = gate_.admit(buffer.get(), info, drops_.follows_drop(buffer.get(), info));
  if (verdict != GST_FLOW_OK) return verdict == FrameGate::kLeftOut ? GST_FLOW_OK : verdict;
  return gst_pad_push(pad_, buffer.release());
}

}  // namespace tpc::gst
