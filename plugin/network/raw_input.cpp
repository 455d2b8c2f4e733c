#include "network/raw_input.h"

#include "media/buffers.h"
#include "media/caps.h"
#include "network/link_elements.h"

namespace tpc::gst {

Owned<GstCaps> link_sink_caps() {
  return with_parcel_caps(Owned<GstCaps>(gst_caps_merge(encoded_sink_caps().release(), raw_template_caps().release())));
}

Owned<GstCaps> link_sink_offer(GstPad* sink, GstCaps* filter) {
  // Some elements answer a query by asking downstream again.
  thread_local bool asking = false;
  const Owned<GstCaps> formats(gst_caps_from_string("video/x-raw,format={I420,NV12,YV12}"));
  Owned<GstCaps> narrow(gst_caps_intersect_full(formats.get(), raw_template_caps().get(), GST_CAPS_INTERSECT_FIRST));
  bool narrows = false;
  if (!std::exchange(asking, true)) {
    const Owned<GstCaps> upstream(gst_pad_peer_query_caps(sink, nullptr));
    asking = false;
    narrows = !gst_caps_is_any(upstream.get()) && gst_caps_can_intersect(upstream.get(), narrow.get()) &&
              (filter == nullptr || gst_caps_can_intersect(filter, narrow.get()));
  }
  Owned<GstCaps> offer =
      narrows ? with_parcel_caps(Owned<GstCaps>(gst_caps_merge(encoded_sink_caps().release(), narrow.release())))
              : link_sink_caps();
  if (filter != nullptr) offer.reset(gst_caps_intersect_full(filter, offer.get(), GST_CAPS_INTERSECT_FIRST));
  return offer;
}

bool is_raw(const GstCaps* caps) { return gst_structure_has_name(gst_caps_get_structure(caps, 0), "video/x-raw"); }

GType link_speed_preset_type() {
  static const GEnumValue kValues[]{{static_cast<gint>(SpeedPreset::ultrafast), "The fastest", "ultrafast"},
                                    {static_cast<gint>(SpeedPreset::veryfast), "Slower and smaller", "veryfast"},
                                    {static_cast<gint>(SpeedPreset::medium), "The slowest and smallest", "medium"},
                                    {kAutomaticPreset, "The slowest that the machine keeps up with", "auto"},
                                    {0, nullptr, nullptr}};
  // Each of the two plugins has this function, and whichever is loaded first registers the type.
  constexpr const char* kName = "GstTpLinkSpeedPreset";
  const GType known = g_type_from_name(kName);
  return known != 0 ? known : g_enum_register_static(kName, kValues);
}

RawInput::RawInput(gpointer element, Counters& counters, std::shared_ptr<link::AudienceHost> host)
    : element_(element), counters_(counters), encoders_(std::move(host), std::bind_front(&RawInput::observe, this)) {}

bool RawInput::set_caps(GstCaps* caps) {
  const std::optional<VideoFormat> format = format_from_raw_caps(caps);
  const Status status = format ? Encoder::create(*format, {.threads = 1}).status()
                               : Status(Error::unsupported, "fields must be interleaved in one buffer");
  if (!format || !status.ok() || !gst_video_info_from_caps(&info_, caps)) {
    TPC_ERROR(element_, STREAM, FORMAT, ("%s", status.message()), ("%" GST_PTR_FORMAT, caps));
    return false;
  }
  format_ = *format;
  nominal_duration_ =
      info_.fps_n > 0 ? gst_util_uint64_scale_int(GST_SECOND, info_.fps_d, info_.fps_n) : GST_CLOCK_TIME_NONE;
  return true;
}

GstClockTime RawInput::origin_for(GstClockTime time) {
  if (GST_CLOCK_TIME_IS_VALID(time) && !first_time_) first_time_ = time;
  return first_time_.value_or(0);
}

GstFlowReturn RawInput::push(GstBuffer* buffer, GstClockTime time, const link::LiveEncoderSettings& settings) {
  if (GST_CLOCK_TIME_IS_VALID(time)) time -= std::min(time, origin_for(time));
  duration_ = GST_BUFFER_DURATION_IS_VALID(buffer) ? buffer->duration : nominal_duration_;
  const MappedPicture mapped(info_, buffer, GST_MAP_READ);
  const FrameOptions options{.timing = timing_of(time, buffer->duration), .fields = field_flags(buffer)};
  const Status status = encoders_.push(mapped.picture(format_), format_, options, settings);
  if (!status.ok()) TPC_ERROR(element_, STREAM, ENCODE, ("%s", status.message()), (nullptr));
  return status.ok() && !failed_ ? GST_FLOW_OK : GST_FLOW_ERROR;
}

void RawInput::observe(const link::EncodedPicture& picture) {
  if (!picture.status.ok() && !failed_.exchange(true))
    TPC_ERROR(element_, STREAM, ENCODE, ("%s", picture.status.message()), (nullptr));
  counters_.count({picture.sent.size, duration_, picture.sent.cut, false, clock_time(picture.timing.time)});
  if (picture.sent.size == 0) return;
  if (const auto preset = static_cast<int>(picture.preset); logged_preset_.exchange(preset) != preset)
    TPC_INFO(element_, "encoding with speed-preset=%s", name(picture.preset));
  if (picture.key_frame_reason != KeyFrameReason::none) {
    TPC_INFO(element_, "key frame of format %d: %s", picture.sent.version, name(picture.key_frame_reason));
  } else if (picture.recalls) {
    TPC_INFO(element_, "going back to a picture that the receiver has");
  }
}

}  // namespace tpc::gst
