// Between GStreamer's buffers and the library's frames.
#pragma once

#include "gobject/handles.h"
#include "tpc/frame.h"

namespace tpc::gst {

[[nodiscard]] Timing timing_of(GstClockTime time, GstClockTime duration);

// GST_CLOCK_TIME_NONE for an unknown or negative time.
[[nodiscard]] GstClockTime clock_time(std::optional<Time> time);

// The header's duration, or else that of its frame rate.
[[nodiscard]] GstClockTime frame_duration(const FrameInfo& info);

[[nodiscard]] FieldFlags field_flags(GstBuffer* raw);
void set_field_flags(GstBuffer* raw, FieldFlags flags);

inline void set_delta_flag(GstBuffer* encoded, bool delta) {
  (delta ? gst_buffer_set_flags : gst_buffer_unset_flags)(encoded, GST_BUFFER_FLAG_DELTA_UNIT);
}

// The cut of the frame in `buffer`, with that buffer's times, flags and metas. It shares the body's memory.
[[nodiscard]] Owned<GstBuffer> cut_buffer(GstBuffer* buffer, const CutFrame& cut);

}  // namespace tpc::gst
