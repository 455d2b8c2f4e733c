// tpsink: sends frames to one tpsrc, each cut to what the link carries.
#include <gst/base/gstbasesink.h>

#include "gobject/warnings.h"
#include "link/io/sending_end.h"
#include "media/buffers.h"
#include "media/caps.h"
#include "media/counters.h"
#include "network/link_elements.h"
#include "parsing/unparsed_input.h"
#include "pipeline/dropped_frames.h"
#include "pipeline/key_frame_request.h"
#include "pipeline/rate_report.h"
#include "pipeline/topology.h"

using namespace tpc;
using namespace tpc::gst;
using tpc::link::SendingEnd;
using tpc::link::SendingSettings;

struct GstTpSink {
  GstBaseSink parent;
  struct State {
    Shared<SendingSettings> settings;
    Shared<std::shared_ptr<SendingEnd>> end;
    Shared<link::SenderStats> last_stats;  // For when the link is closed.
    Counters counters;
    Warnings warnings;
    SettingWarnings setting_warnings;
    link::SenderStats logged;
    guint32 announced_kbps = 0;
    std::optional<UnparsedInput> input;
    std::optional<DropDetector> drops;          // From the first frame.
    std::optional<guint64> reports_at_warning;  // The count of reports at the last warning of an outage.
  } state;
};

struct GstTpSinkClass {
  GstBaseSinkClass parent;
};

G_DEFINE_TYPE(GstTpSink, gst_tp_sink, GST_TYPE_BASE_SINK)
GST_ELEMENT_REGISTER_DEFINE(tpsink, "tpsink", GST_RANK_NONE, gst_tp_sink_get_type());

namespace {

// The receiver's feedback datagrams stay under this size too.
constexpr guint kSmallestMtu = 512;

GstTpSink::State& state_of(gpointer element) { return static_cast<GstTpSink*>(element)->state; }

GstStructure* stats(GObject* object) {
  const GstTpSink::State& state = state_of(object);
  const std::shared_ptr<SendingEnd> end = state.end.get();
  const link::SenderStats link = end ? end->stats() : state.last_stats.get();
  GstStructure* structure = state.counters.to_structure();
  // clang-format off
  gst_structure_set(structure,
                    "link-bitrate", G_TYPE_UINT, guint{link.link_kbps},
                    "round-trip-time", G_TYPE_UINT64, guint64{clock_time(link.round_trip)},
                    "packets", G_TYPE_UINT64, guint64{link.packets},
                    "packets-lost", G_TYPE_UINT64, guint64{link.packets_lost},
                    nullptr);
  // clang-format on
  return structure;
}

gboolean start(GstBaseSink* element) {
  GstTpSink::State& state = state_of(element);
  link::OpenError error;
  const std::shared_ptr<SendingEnd> opened = SendingEnd::open(state.settings.get(), notices_to(element), error);
  if (!opened) post_error(element, error);
  state.end.exchange(opened);
  state.counters.reset(element);
  state.warnings.end_run();
  state.setting_warnings = {};
  state.logged = {};
  state.announced_kbps = 0;
  state.input->start();
  state.drops.reset();
  state.reports_at_warning.reset();
  return opened != nullptr;
}

gboolean stop(GstBaseSink* element) {
  GstTpSink::State& state = state_of(element);
  if (const auto end = state.end.get()) state.last_stats.exchange(end->stats());
  state.end.exchange(nullptr);
  return TRUE;
}

template <bool kInterrupted>
gboolean interrupt(GstBaseSink* element) {
  if (const auto end = state_of(element).end.get()) end->set_interrupted(kInterrupted);
  return TRUE;
}

// A frame leaves at its own time. The pipeline's latency is for sinks that show it, and would only delay the viewer.
gboolean send_event(GstElement* element, GstEvent* event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_LATENCY) return gst_pad_push_event(GST_BASE_SINK_PAD(element), event);
  return GST_ELEMENT_CLASS(gst_tp_sink_parent_class)->send_event(element, event);
}

// Lets an encoder upstream keep its base layer under the link's rate, and asks it for a key frame if the viewer did.
void tell_upstream(GstBaseSink* element, SendingEnd& end) {
  const auto [kbps, request] = end.take_upstream_feedback();
  gst_pad_push_event(element->sinkpad, rate_report_event({element, kbps}));
  if (request == link::PictureRequest::none) return;
  // A key frame on demand would lower the picture of every other branch.
  const bool demands = request == link::PictureRequest::key_frame && !branches_beyond(element->sinkpad);
  TPC_DEBUG(element, "the viewer's request goes upstream as %s", demands ? "one for a key frame" : "a loss report");
  gst_pad_push_event(element->sinkpad, demands ? key_frame_request() : loss_report());
}

gboolean set_caps(GstBaseSink* element, GstCaps* /*caps*/) {
  if (const auto end = state_of(element).end.get()) tell_upstream(element, *end);
  return TRUE;
}

// A flushing seek sets the running time back to zero. A pipeline picks a base time for that once its sinks have
// prerolled again. This sink never prerolls, so it says that it has, and keeps time by itself until then.
void restart_running_time(GstElement* element) {
  const GstClockTime now = gst_element_get_current_clock_time(element);
  GST_OBJECT_LOCK(element);
  const bool playing = GST_STATE(element) == GST_STATE_PLAYING && GST_STATE_PENDING(element) == GST_STATE_VOID_PENDING;
  GST_OBJECT_UNLOCK(element);
  if (!playing || !GST_CLOCK_TIME_IS_VALID(now) || !pipeline_picks_base_time(element)) return;
  TPC_INFO(element, "a flush has restarted the running time");
  gst_element_set_base_time(element, now);
  gst_element_post_message(element, gst_message_new_async_start(GST_OBJECT(element)));
  gst_element_post_message(element, gst_message_new_async_done(GST_OBJECT(element), GST_CLOCK_TIME_NONE));
}

gboolean handle_event(GstBaseSink* element, GstEvent* event) {
  if (const auto end = state_of(element).end.get(); end && GST_EVENT_TYPE(event) == GST_EVENT_EOS) end->drain();
  gboolean resets_time = FALSE;
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) gst_event_parse_flush_stop(event, &resets_time);
  const gboolean handled = GST_BASE_SINK_CLASS(gst_tp_sink_parent_class)->event(element, event);
  if (resets_time && !gst_base_sink_is_async_enabled(element)) restart_running_time(GST_ELEMENT(element));
  return handled;
}

// Tells the link of a drop upstream, and of a file that starts between key frames.
void watch_for_gap(GstBaseSink* element, GstBuffer* buffer) {
  GstTpSink::State& state = state_of(element);
  const Result<FrameInfo> info = inspect(MappedBuffer(buffer).bytes());
  const std::shared_ptr<SendingEnd> end = state.end.get();
  if (!info.ok() || !end) return;
  const bool starts_late = !state.drops && info->predicted && plays_a_file(element->sinkpad);
  if (!state.drops) state.drops.emplace();
  if (!state.drops->follows_drop(buffer, *info) && !starts_late) return;
  TPC_INFO(element, "frames are missing upstream, so none is sent until the picture is complete");
  end->note_gap();
}

// The base class drops the frames between a key frame and the target of a seek, but the viewer's picture needs them.
GstPadProbeReturn keep_frames_before_segment(GstPad* pad, GstPadProbeInfo* probe, gpointer /*data*/) {
  GstBaseSink* element = GST_BASE_SINK(GST_PAD_PARENT(pad));
  const GstSegment& segment = element->segment;
  GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(probe);
  if (segment.format != GST_FORMAT_TIME || buffer->pts >= segment.start) return GST_PAD_PROBE_OK;
  if (GST_BUFFER_DURATION_IS_VALID(buffer) && buffer->duration > segment.start - buffer->pts) return GST_PAD_PROBE_OK;
  watch_for_gap(element, buffer);
  if (const auto end = state_of(element).end.get()) end->skip(MappedBuffer(buffer).bytes());
  return GST_PAD_PROBE_DROP;
}

// At the level INFO, only changes of rate by a quarter or more are logged.
void log_link(GstBaseSink* element, const link::SenderStats& link) {
  GstTpSink::State& state = state_of(element);
  const link::SenderStats before = std::exchange(state.logged, link);
  if (link.packets_lost > before.packets_lost)
    TPC_DEBUG(element, "packets lost so far: %" G_GUINT64_FORMAT, link.packets_lost);
  if (link.link_kbps == before.link_kbps) return;
  const bool large =
      4.0 * std::max(link.link_kbps, state.announced_kbps) >= 5.0 * std::min(link.link_kbps, state.announced_kbps);
  if (large) state.announced_kbps = link.link_kbps;
  const GstDebugLevel level = large ? GST_LEVEL_INFO : GST_LEVEL_DEBUG;
  TPC_LOG_AT(level, element, "link rate %u kbit/s: %s; round trip %.1f ms, loss %.1f%%", link.link_kbps,
             link.rate_reason, 1000 * link::seconds(link.round_trip), 100 * link.loss);
}

// Once for each outage, which lasts until the receiver is heard again.
void warn_of_outage(GstBaseSink* element, SendingEnd& end, const link::SenderStats& link,
                    const SendingSettings& settings) {
  std::optional<guint64>& warned = state_of(element).reports_at_warning;
  const std::string obstacle = end.send_failure();
  if (obstacle.empty() && !link.timed_out) {
    if (warned < link.reports) warned.reset();
    return;
  }
  if (std::exchange(warned, link.reports)) return;
  if (obstacle.empty()) {
    TPC_WARNING(element, RESOURCE, WRITE,
                ("no answer from %s port %d, so sending at min-bitrate", settings.host.c_str(), settings.port),
                ("Its tpsrc is not running or not reachable, has another sender, or has another key."));
  } else {
    TPC_WARNING(
        element, RESOURCE, WRITE,
        ("cannot send to %s port %d, and will keep trying: %s", settings.host.c_str(), settings.port, obstacle.c_str()),
        (nullptr));
  }
}

// The frame's time on the pipeline's clock, which unlike running time goes on through pauses and seeks.
GstClockTime send_time(GstBaseSink* element, GstClockTime pts) {
  const GstClockTime running = element->segment.format == GST_FORMAT_TIME
                                   ? gst_segment_to_running_time(&element->segment, GST_FORMAT_TIME, pts)
                                   : GST_CLOCK_TIME_NONE;
  return GST_CLOCK_TIME_IS_VALID(running) ? running + gst_element_get_base_time(GST_ELEMENT(element)) : running;
}

GstFlowReturn render(GstBaseSink* element, GstBuffer* buffer) {
  GstTpSink::State& state = state_of(element);
  const std::shared_ptr<SendingEnd> end = state.end.get();
  follow_controllers(element, element->segment, buffer->pts);
  const SendingSettings settings = state.settings.get();
  if (settings.max_kbps > 0 && settings.min_kbps > std::max(settings.max_kbps, SendingSettings().min_kbps))
    state.setting_warnings.post(element, "min-bitrate has no effect above max-bitrate; raise max-bitrate");
  const GstClockTime time = send_time(element, buffer->pts);
  watch_for_gap(element, buffer);
  const MappedBuffer input(buffer);
  const Result<link::SentFrame> sent = end->push(input.bytes(), timing_of(time, buffer->duration), settings.limits());
  if (sent.ok()) {
    state.warnings.end_run();
    state.counters.count({sent->size, buffer->duration, sent->cut, sent->damaged, time});
  } else {
    state.warnings.post(element, sent.status().message());
    state.counters.count({.duration = buffer->duration, .damaged = true});
  }
  tell_upstream(element, *end);
  const link::SenderStats link = end->stats();
  log_link(element, link);
  warn_of_outage(element, *end, link, settings);
  return GST_FLOW_OK;
}

}  // namespace

static void gst_tp_sink_class_init(GstTpSinkClass* own_class) {
  ElementClass<GstTpSink> element(
      own_class, {"tpsink", "TPC link sender", "Sink/Network/Video",
                  "Sends TPC frames to a tpsrc over UDP, cut to what the link carries", encoded_sink_caps(), nullptr});
  const SendingSettings defaults;
  element.setting(
      g_param_spec_string("host", "Host", "Name or address of the receiver", defaults.host.c_str(), kBeforeStart),
      &SendingSettings::host);
  element.setting(
      g_param_spec_int("port", "Port", "UDP port of the receiver", 1, G_MAXUINT16, defaults.port, kBeforeStart),
      &SendingSettings::port);
  element.setting(g_param_spec_uint("mtu", "MTU", "Greatest size of a datagram, without its IP and UDP headers",
                                    kSmallestMtu, link::kLargestDatagram, defaults.mtu, kBeforeStart),
                  &SendingSettings::mtu);
  element.setting(g_param_spec_uint("min-bitrate", "Minimum bitrate",
                                    "Rate on the wire, in kbit/s, that is allowed whatever the link does", 20, kMaxKbps,
                                    defaults.min_kbps, kBeforeStart),
                  &SendingSettings::min_kbps);
  element.setting(g_param_spec_uint("max-bitrate", "Maximum bitrate",
                                    "Greatest rate on the wire, in kbit/s, with headers and parity (0: no ceiling)", 0,
                                    kMaxKbps, defaults.max_kbps, kLive),
                  &SendingSettings::max_kbps);
  add_key_property(element);
  element.stats(
      "frames, bytes, bitrate (kbit/s, without parity), frames-cut, frames-damaged, "
      "frames-skipped, link-bitrate (kbit/s allowed on the wire), round-trip-time (ns), "
      "packets, packets-lost",
      stats);

  GST_ELEMENT_CLASS(own_class)->send_event = send_event;
  GstBaseSinkClass& sink_class = own_class->parent;
  sink_class.start = start;
  sink_class.stop = stop;
  sink_class.unlock = interrupt<true>;
  sink_class.unlock_stop = interrupt<false>;
  sink_class.set_caps = set_caps;
  sink_class.event = handle_event;
  sink_class.render = render;
}

static void gst_tp_sink_init(GstTpSink* element) {
  std::construct_at(&element->state);
  element->state.input.emplace(element->parent.sinkpad, element->state.counters, true);
  gst_pad_add_probe(element->parent.sinkpad, GST_PAD_PROBE_TYPE_BUFFER, keep_frames_before_segment, nullptr, nullptr);
  // Without preroll, several can follow a tee with no queues, and a relay can start before its sender.
  gst_base_sink_set_async_enabled(&element->parent, FALSE);
  gst_base_sink_set_processing_deadline(&element->parent, 0);
  gst_base_sink_set_last_sample_enabled(&element->parent, FALSE);
}
