#include "media/buffers.h"

namespace tpc::gst {
namespace {

std::optional<Time> known(GstClockTime time) {
  return time <= G_MAXINT64 ? std::optional(Time(static_cast<gint64>(time))) : std::nullopt;
}

}  // namespace

Timing timing_of(GstClockTime time, GstClockTime duration) { return {known(time), known(duration)}; }

GstClockTime clock_time(std::optional<Time> time) {
  return time >= Time::zero() ? static_cast<GstClockTime>(time->count()) : GST_CLOCK_TIME_NONE;
}

GstClockTime frame_duration(const FrameInfo& info) {
  const Fraction rate = info.format.frame_rate;
  if (info.timing.duration || rate.numerator == 0) return clock_time(info.timing.duration);
  return gst_util_uint64_scale(GST_SECOND, rate.denominator, rate.numerator);
}

FieldFlags field_flags(GstBuffer* raw) {
  const auto has = [&](GstVideoBufferFlags flag) { return GST_BUFFER_FLAG_IS_SET(raw, flag); };
  return {has(GST_VIDEO_BUFFER_FLAG_INTERLACED), has(GST_VIDEO_BUFFER_FLAG_TFF), has(GST_VIDEO_BUFFER_FLAG_RFF),
          has(GST_VIDEO_BUFFER_FLAG_ONEFIELD)};
}

void set_field_flags(GstBuffer* raw, FieldFlags flags) {
  if (flags.interlaced) GST_BUFFER_FLAG_SET(raw, GST_VIDEO_BUFFER_FLAG_INTERLACED);
  if (flags.top_first) GST_BUFFER_FLAG_SET(raw, GST_VIDEO_BUFFER_FLAG_TFF);
  if (flags.repeat_first) GST_BUFFER_FLAG_SET(raw, GST_VIDEO_BUFFER_FLAG_RFF);
  if (flags.one_field) GST_BUFFER_FLAG_SET(raw, GST_VIDEO_BUFFER_FLAG_ONEFIELD);
}

Owned<GstBuffer> cut_buffer(GstBuffer* buffer, const CutFrame& cut) {
  if (!cut.changed) return Owned<GstBuffer>(gst_buffer_ref(buffer));
  Owned<GstBuffer> result(gst_buffer_new_memdup(cut.header_bytes.data(), cut.header_size));
  gst_buffer_copy_into(result.get(), buffer, GST_BUFFER_COPY_METADATA, 0, static_cast<gsize>(-1));
  if (!cut.body.empty())
    gst_buffer_copy_into(result.get(), buffer, GST_BUFFER_COPY_MEMORY, cut.header_size, cut.body.size());
  return result;
}

}  // namespace tpc::gst
