#include "network/video_input.h"

#include "link/io/socket.h"
#include "media/buffers.h"
#include "pipeline/format_query.h"
#include "pipeline/key_frame_request.h"
#include "pipeline/rate_report.h"
#include "pipeline/topology.h"

namespace tpc::gst {

using link::Audience;
using link::monotonic_time;

VideoInput::VideoInput(GstBaseSink* element, Counters& counters) : element_(element), counters_(counters) {
  const auto on_buffer = [](GstPad* /*pad*/, GstPadProbeInfo* probe, gpointer self) {
    return static_cast<VideoInput*>(self)->keep_if_before_segment(GST_PAD_PROBE_INFO_BUFFER(probe));
  };
  gst_pad_add_probe(element->sinkpad, GST_PAD_PROBE_TYPE_BUFFER, on_buffer, this, nullptr);
}

bool VideoInput::set_caps(GstCaps* caps, const Host& host) {
  host_ = host;
  if (is_raw(caps)) return (raw_ ? *raw_ : raw_.emplace(element_, counters_, host)).set_caps(caps);
  raw_.reset();
  tell_upstream();
  return true;
}

void VideoInput::stop() {
  raw_.reset();
  host_.reset();
  drops_.reset();
  warnings_.end_run();
}

void VideoInput::finish() {
  if (raw_) raw_->finish();
}

bool VideoInput::note_key_frame_request(GstEvent* event, const Host& host) const {
  const Owned<GstCaps> caps(gst_pad_get_current_caps(element_->sinkpad));
  const bool ours = gst_video_event_is_force_key_unit(event) && caps && is_raw(caps.get());
  if (host && ours) host->with_audience([](Audience& audience) { audience.demand_key_frame(); });
  return ours;
}

// A frame leaves at its own time. The pipeline's latency is for sinks that show it, and would only delay the viewer.
std::optional<bool> VideoInput::take_sent_event(GstEvent* event, const Host& host) const {
  if (GST_EVENT_TYPE(event) == GST_EVENT_LATENCY) return gst_pad_push_event(element_->sinkpad, event);
  if (!note_key_frame_request(event, host)) return std::nullopt;
  gst_event_unref(event);
  return true;
}

// Lets an encoder upstream keep its base layer under the viewers' rates, and asks it for a key frame if one of them
// did.
void VideoInput::tell_upstream() {
  Audience::ForUpstream news{};
  host_->with_audience([&](Audience& audience) { news = audience.take_upstream_feedback(monotonic_time()); });
  GstPad* pad = element_->sinkpad;
  gst_pad_push_event(pad, rate_report_event({element_, news.base_kbps}));
  if (news.request == link::PictureRequest::none) return;
  // A key frame on demand would lower the picture of every other branch.
  const bool demands = news.request == link::PictureRequest::key_frame && !branches_beyond(pad);
  TPC_DEBUG(element_, "the viewer's request goes upstream as %s", demands ? "one for a key frame" : "a loss report");
  gst_pad_push_event(pad, demands ? key_frame_request() : loss_report());
}

// Tells the audience of a drop upstream, and of a file that starts between key frames.
void VideoInput::watch_for_gap(GstBuffer* buffer) {
  const Result<FrameInfo> info = inspect(MappedBuffer(buffer).bytes());
  if (!info.ok()) return;
  const bool starts_late = !drops_ && info->predicted && plays_a_file(element_->sinkpad);
  if (!drops_) drops_.emplace();
  if (!drops_->follows_drop(buffer, *info) && !starts_late) return;
  TPC_INFO(element_, "frames are missing upstream, so none is sent until the picture is complete");
  host_->with_audience([](Audience& audience) { audience.note_gap(); });
}

// The base class drops the frames between a key frame and the target of a seek, but the viewers' pictures need them.
GstPadProbeReturn VideoInput::keep_if_before_segment(GstBuffer* buffer) {
  const GstSegment& segment = element_->segment;
  if (!host_ || raw_ || segment.format != GST_FORMAT_TIME || buffer->pts >= segment.start) return GST_PAD_PROBE_OK;
  if (GST_BUFFER_DURATION_IS_VALID(buffer) && buffer->duration > segment.start - buffer->pts) return GST_PAD_PROBE_OK;
  watch_for_gap(buffer);
  const MappedBuffer input(buffer);
  host_->with_audience([&](Audience& audience) { audience.skip(input.bytes(), monotonic_time()); });
  return GST_PAD_PROBE_DROP;
}

VideoInput::Rendered VideoInput::render(GstBuffer* buffer, GstClockTime time,
                                        const link::LiveEncoderSettings& settings) {
  if (!host_) return {GST_FLOW_NOT_NEGOTIATED};
  if (raw_) return {raw_->push(buffer, time, settings)};
  watch_for_gap(buffer);
  const MappedBuffer input(buffer);
  Result<link::SentFrame> sent = link::SentFrame{};
  host_->with_audience([&](Audience& audience) {
    sent = audience.push(input.bytes(), timing_of(time, buffer->duration), monotonic_time());
  });
  if (sent.ok()) {
    warnings_.end_run();
    counters_.count({sent->size, buffer->duration, sent->cut, sent->damaged, time});
  } else {
    warnings_.post(element_, sent.status().message());
    counters_.count({.duration = buffer->duration, .damaged = true});
  }
  tell_upstream();
  return {GST_FLOW_OK, sent.ok() ? sent->version : 0};
}

void init_link_sink_class(GstBaseSinkClass& sink_class) {
  sink_class.get_caps = [](GstBaseSink* sink, GstCaps* filter) {
    return link_sink_offer(sink->sinkpad, filter).release();
  };
  sink_class.propose_allocation = [](GstBaseSink* /*sink*/, GstQuery* allocation) -> gboolean {
    gst_query_add_allocation_meta(allocation, GST_VIDEO_META_API_TYPE, nullptr);
    return TRUE;
  };
}

void init_link_sink(GstBaseSink* element) {
  GST_PAD_SET_ACCEPT_TEMPLATE(element->sinkpad);
  gst_base_sink_set_async_enabled(element, FALSE);
  gst_base_sink_set_processing_deadline(element, 0);
  gst_base_sink_set_last_sample_enabled(element, FALSE);
}

std::optional<bool> answer_link_sink_query(GstBaseSink* element, GstQuery* query, const VideoInput::Host& host) {
  if (is_format_query(query)) {
    int format = 1;
    if (host) host->with_audience([&](const Audience& audience) { format = audience.wanted_format(); });
    limit_format(query, format);
    return false;
  }
  // It takes every format, also those that it does not offer.
  if (GST_QUERY_TYPE(query) != GST_QUERY_ACCEPT_CAPS) return std::nullopt;
  return gst_pad_query_default(element->sinkpad, GST_OBJECT(element), query);
}

}  // namespace tpc::gst
