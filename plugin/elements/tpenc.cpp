// tpenc: raw video to frames.
#include <gst/video/gstvideoencoder.h>

#include <atomic>
#include <optional>
#include <utility>

#include "gobject/encoder_properties.h"
#include "gobject/warnings.h"
#include "media/buffers.h"
#include "media/caps.h"
#include "media/counters.h"
#include "pipeline/frame_gate.h"
#include "pipeline/key_frame_request.h"
#include "pipeline/nearest_format.h"
#include "pipeline/rate_report.h"
#include "pipeline/shared_qos.h"
#include "tpc/encoder.h"

using namespace tpc;
using namespace tpc::gst;

struct GstTpEnc {
  GstVideoEncoder parent;
  struct State {
    Shared<EncoderSettings> settings;
    Counters counters;
    RateReports reports;
    guint reported_kbps = 0;     // The lowest of them, as last logged.
    bool key_frame_due = false;  // It was asked for with a frame that was dropped.
    std::atomic<bool> picture_lost = false;
    SharedQos qos;
    SettingWarnings setting_warnings;
    std::optional<FrameGate> gate;
    GstVideoInfo info;
    VideoFormat format;
    std::optional<Encoder> encoder;
  } state;
};

struct GstTpEncClass {
  GstVideoEncoderClass parent;
};

G_DEFINE_TYPE(GstTpEnc, gst_tp_enc, GST_TYPE_VIDEO_ENCODER)
GST_ELEMENT_REGISTER_DEFINE(tpenc, "tpenc", GST_RANK_PRIMARY, gst_tp_enc_get_type());

namespace {

GstTpEnc::State& state_of(gpointer element) { return static_cast<GstTpEnc*>(element)->state; }

GstVideoEncoderClass* parent_class() { return GST_VIDEO_ENCODER_CLASS(gst_tp_enc_parent_class); }

gboolean start(GstVideoEncoder* element) {
  GstTpEnc::State& state = state_of(element);
  state.counters.reset(element);
  state.picture_lost = false;
  state.setting_warnings = {};
  state.gate.emplace(element, element->srcpad, [&state](GstEvent* demand) {
    gst_event_unref(demand);
    return state.key_frame_due = true;
  });
  return TRUE;
}

gboolean stop(GstVideoEncoder* element) {
  state_of(element).encoder.reset();
  state_of(element).reports.clear();
  return TRUE;
}

// The decoder downstream is flushed too, and has nothing to predict from.
gboolean flush(GstVideoEncoder* element) {
  state_of(element).key_frame_due = true;
  return TRUE;
}

gboolean src_event(GstVideoEncoder* element, GstEvent* event) {
  GstTpEnc::State& state = state_of(element);
  if (const std::optional<RateReport> report = parse_rate_report(event)) {
    state.reports.add(*report);
  } else if (is_loss_report(event)) {
    TPC_DEBUG(element, "a viewer reports a loss");
    state.picture_lost = true;
  } else if (GST_EVENT_TYPE(event) != GST_EVENT_QOS || state.qos.obeys(element->srcpad)) {
    return parent_class()->src_event(element, event);
  }
  gst_event_unref(event);
  return TRUE;
}

GstCaps* getcaps(GstVideoEncoder* element, GstCaps* filter) {
  Owned<GstCaps> caps(gst_video_encoder_proxy_getcaps(element, nullptr, filter));
  if (filter != nullptr && state_of(element).settings.get().lossless)
    caps = only_nearest_format(std::move(caps), element->sinkpad);
  return caps.release();
}

bool feeds_splitter_that_never_asks(GstPad* source) {
  return any_beyond(source, [](GstPad* pad) {
    const Owned<GstElement> element(gst_pad_get_parent_element(pad));
    gboolean asks = TRUE;
    if (is_element(GST_OBJECT_CAST(element.get()), "splitmuxsink"))
      g_object_get(element.get(), "send-keyframe-requests", &asks, nullptr);
    return asks == FALSE;
  });
}

// A muxer that joins or leaves changes the media type.
gboolean negotiate(GstVideoEncoder* element) {
  GstTpEnc::State& state = state_of(element);
  const Owned<GstVideoCodecState> before(gst_video_encoder_get_output_state(element));
  if (before && state.encoder) {
    const Owned<GstVideoCodecState> output(gst_video_encoder_set_output_state(
        element, encoded_caps(state.format, element->srcpad).release(), before.get()));
    state.gate->note_reconfiguration();
    const EncoderSettings settings = state.settings.get();
    if (settings.intra_refresh && settings.key_int_max != 1 && feeds_splitter_that_never_asks(element->srcpad)) {
      state.setting_warnings.post(element,
                                  "intra-refresh sends no key frames at which splitmuxsink could split; set "
                                  "send-keyframe-requests=true and max-size-time there");
    }
  }
  return parent_class()->negotiate(element);
}

gboolean set_format(GstVideoEncoder* element, GstVideoCodecState* input) {
  GstTpEnc::State& state = state_of(element);
  state.encoder.reset();
  const std::optional<VideoFormat> format = format_from_raw_caps(input->caps);
  Result<Encoder> encoder = format ? Encoder::create(*format, state.settings.get())
                                   : Status(Error::unsupported, "fields must be interleaved in one buffer");
  if (!encoder.ok()) {
    TPC_ERROR(element, STREAM, FORMAT, ("%s", encoder.status().message()), ("%" GST_PTR_FORMAT, input->caps));
    return FALSE;
  }
  const EncoderSettings settings = state.settings.get();
  TPC_INFO(element,
           "release %s: bitrate=%u quality=%d lossless=%d speed-preset=%s method=%s key-int-max=%d intra-refresh=%d",
           TPC_VERSION, settings.rate.bitrate_kbps, settings.rate.quality, settings.lossless,
           name(settings.speed_preset), name(settings.method), settings.key_int_max, settings.intra_refresh);
  state.encoder = std::move(*encoder);
  state.format = *format;
  state.info = input->info;

  GstCaps* caps = encoded_caps(*format, GST_VIDEO_ENCODER_SRC_PAD(element)).release();
  const Owned<GstVideoCodecState> output(gst_video_encoder_set_output_state(element, caps, input));
  // tpcut and tpsink answer new caps with a rate report, which the first frame's base layer needs. If this fails, the
  // base class tries again.
  gst_video_encoder_negotiate(element);
  return TRUE;
}

gboolean propose_allocation(GstVideoEncoder* element, GstQuery* query) {
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
  return parent_class()->propose_allocation(element, query);
}

Result<EncodedFrame> encode(GstVideoEncoder* element, const GstVideoCodecFrame& frame) {
  GstTpEnc::State& state = state_of(element);
  if (!state.encoder) return Status(Error::invalid_argument, "a picture came before its caps");
  follow_controllers(element, element->input_segment, frame.pts);
  const EncoderSettings settings = state.settings.get();
  if (const auto sentences = ineffective_settings(settings); sentences.ok()) {
    for (const char* sentence : *sentences) state.setting_warnings.post(element, sentence);
  }
  Rate rate = settings.rate;
  const guint reported_kbps = state.reports.lowest_kbps();
  if (std::exchange(state.reported_kbps, reported_kbps) != reported_kbps)
    TPC_DEBUG(element, "the lowest rate reported from downstream is %u kbit/s", reported_kbps);
  if (rate.base_bitrate_kbps == 0) rate.base_bitrate_kbps = reported_kbps;
  if (const Status status = state.encoder->set_rate(rate); !status.ok()) return status;

  const GstClockTime time = gst_segment_to_running_time(&element->input_segment, GST_FORMAT_TIME, frame.pts);
  const MappedPicture mapped(state.info, frame.input_buffer, GST_MAP_READ);
  return state.encoder->encode(mapped.picture(state.format), {.timing = timing_of(time, frame.duration),
                                                              .fields = field_flags(frame.input_buffer),
                                                              .force_base = std::exchange(state.key_frame_due, false),
                                                              .picture_lost = state.picture_lost.exchange(false)});
}

void log_key_frame(GstVideoEncoder* element, KeyFrameReason reason, GstClockTime pts) {
  if (reason == KeyFrameReason::none) return;
  const GstDebugLevel level = reason != KeyFrameReason::interval                  ? GST_LEVEL_INFO
                              : state_of(element).settings.get().key_int_max != 1 ? GST_LEVEL_DEBUG
                                                                                  : GST_LEVEL_LOG;
  TPC_LOG_AT(level, element, "key frame at %" GST_TIME_FORMAT ": %s", GST_TIME_ARGS(pts), name(reason));
}

GstFlowReturn handle_frame(GstVideoEncoder* element, GstVideoCodecFrame* frame) {
  GstTpEnc::State& state = state_of(element);
  if (gst_pad_needs_reconfigure(element->srcpad) && gst_video_encoder_negotiate(element) &&
      feeds_muxer(element->srcpad))
    state.key_frame_due = true;
  if (GST_VIDEO_CODEC_FRAME_IS_FORCE_KEYFRAME(frame)) state.key_frame_due = true;
  const bool late = gst_video_encoder_get_max_encode_time(element, frame) < 0;
  const GstClockTime started = gst_util_get_timestamp();
  const Result<EncodedFrame> encoded = late ? EncodedFrame{} : encode(element, *frame);
  state.qos.note_picture(frame->pts, late ? GST_CLOCK_TIME_NONE : gst_util_get_timestamp() - started);
  if (!encoded.ok()) {
    TPC_ERROR(element, STREAM, ENCODE, ("%s", encoded.status().message()), (nullptr));
    gst_video_encoder_finish_frame(element, frame);
    return GST_FLOW_ERROR;
  }
  if (late) TPC_DEBUG(element, "QoS says that this picture would be late");
  log_key_frame(element, encoded->key_frame_reason, frame->pts);
  state.counters.count({encoded->bytes.size(), frame->duration, encoded->cut, false, frame->pts});

  // Without an output buffer, the base class drops the frame.
  GstFlowReturn verdict = FrameGate::kLeftOut;
  if (!encoded->bytes.empty()) {
    Owned<GstBuffer> buffer(gst_buffer_new_memdup(encoded->bytes.data(), encoded->bytes.size()));
    verdict = state.gate->admit(buffer.get(), *inspect(encoded->bytes));
    if (verdict == GST_FLOW_OK) {
      if (!GST_BUFFER_FLAG_IS_SET(buffer.get(), GST_BUFFER_FLAG_DELTA_UNIT))
        GST_VIDEO_CODEC_FRAME_SET_SYNC_POINT(frame);
      frame->output_buffer = buffer.release();
      frame->dts = frame->pts;
    }
  }
  const GstFlowReturn flow = gst_video_encoder_finish_frame(element, frame);
  return verdict == GST_FLOW_ERROR ? verdict : flow;
}

}  // namespace

static void gst_tp_enc_class_init(GstTpEncClass* own_class) {
  ElementClass<GstTpEnc> element(
      own_class, {"tpenc", "TPC video encoder", "Codec/Encoder/Video",
                  "Encodes video as frames of which any prefix decodes", raw_template_caps(), encoded_source_caps()});
  add_rate_properties(element);
  add_coding_properties(element);
  element.stats(kCountersBlurb);

  own_class->parent.start = start;
  own_class->parent.stop = stop;
  own_class->parent.flush = flush;
  own_class->parent.src_event = src_event;
  own_class->parent.getcaps = getcaps;
  own_class->parent.negotiate = negotiate;
  own_class->parent.set_format = set_format;
  own_class->parent.propose_allocation = propose_allocation;
  own_class->parent.handle_frame = handle_frame;
}

static void gst_tp_enc_init(GstTpEnc* element) {
  std::construct_at(&element->state);
  gst_video_encoder_set_qos_enabled(&element->parent, TRUE);
  SharedQos::guard_upstream(GST_VIDEO_ENCODER_SINK_PAD(element));
  GST_PAD_SET_ACCEPT_TEMPLATE(GST_VIDEO_ENCODER_SINK_PAD(element));
}
