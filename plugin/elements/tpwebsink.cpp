// tpwebsink: serves a page that plays the video in a browser. A further tpwebsink adds sound.
#include <gst/base/gstbasesink.h>

#include "media/buffers.h"
#include "media/caps.h"
#include "network/clock_offset.h"
#include "network/link_elements.h"
#include "network/link_reporter.h"
#include "network/parcel_input.h"
#include "network/video_input.h"
#include "parsing/unparsed_input.h"
#include "pipeline/sink_time.h"
#include "web/web_end.h"

using namespace tpc;
using namespace tpc::gst;

struct GstTpWebSink {
  GstBaseSink parent;
  struct State {
    Shared<WebSettings> settings;
    WebSettings started_with;
    Shared<std::shared_ptr<WebEnd>> end;      // While it has video.
    std::optional<link::ParcelKind> parcels;  // While it has sound or data.
    Counters counters;
    SettingWarnings warnings;
    ClockOffset offset;
    Time last_had_video{};
    std::atomic<bool> interrupted = false;
    std::unique_ptr<UnparsedInput> input;
    std::unique_ptr<VideoInput> video;
  } state;
};

struct GstTpWebSinkClass {
  GstBaseSinkClass parent;
};

G_DEFINE_TYPE(GstTpWebSink, gst_tp_web_sink, GST_TYPE_BASE_SINK)
GST_ELEMENT_REGISTER_DEFINE(tpwebsink, "tpwebsink", GST_RANK_NONE, gst_tp_web_sink_get_type());

namespace {

GstTpWebSink::State& state_of(gpointer element) { return static_cast<GstTpWebSink*>(element)->state; }

GstStructure* stats(GObject* object) {
  const std::shared_ptr<WebEnd> end = state_of(object).end.get();
  const std::vector<WebViewerStats> viewers = end ? end->viewer_stats() : std::vector<WebViewerStats>();
  const auto add_figures = [](GstStructure* fields, const WebViewerStats& viewer) {
    gst_structure_set(fields, "link-bitrate", G_TYPE_UINT, guint{viewer.kbps}, "round-trip-time", G_TYPE_UINT64,
                      guint64{clock_time(viewer.round_trip)}, "delay", G_TYPE_UINT64,
                      guint64{clock_time(std::max(viewer.delay, Time()))}, nullptr);
  };
  std::vector<Owned<GstStructure>> entries;
  for (const WebViewerStats& viewer : viewers) {
    entries.emplace_back(gst_structure_new("tp-viewer", "address", G_TYPE_STRING, viewer.host.c_str(), "port",
                                           G_TYPE_INT, viewer.port, nullptr));
    add_figures(entries.back().get(), viewer);
  }
  GstStructure* structure = state_of(object).counters.to_structure();
  add_figures(structure, viewers.empty() ? WebViewerStats{} : viewers.front());
  gst_structure_set(structure, "viewers", G_TYPE_UINT, static_cast<guint>(viewers.size()), nullptr);
  add_viewer_stats(structure, entries);
  return structure;
}

bool serve_video(GstBaseSink* element) {
  GstTpWebSink::State& state = state_of(element);
  if (state.end.get()) return true;
  const WebSettings settings = state.settings.get();
  link::OpenError error;
  const std::shared_ptr<WebEnd> end = WebEnd::open(settings, notices_to(element), error);
  if (!end) {
    post_error(element, error);
    return false;
  }
  state.end.exchange(end);
  TPC_INFO(element, "serving the page on %s port %d", settings.http.address.c_str(), end->port());
  if (!end->is_local() && !settings.http.token)
    state.warnings.post(element, "anyone who can reach this address can watch; set a token");
  if (settings.http.port == 0) g_object_notify(G_OBJECT(element), "port");
  return true;
}

gboolean start(GstBaseSink* element) {
  GstTpWebSink::State& state = state_of(element);
  state.counters.reset(element);
  state.warnings = {};
  state.offset = {};
  state.parcels.reset();
  state.input->start();
  state.started_with = state.settings.get();
  return !expects_video(element->sinkpad, state.started_with.http.port) || serve_video(element);
}

gboolean stop(GstBaseSink* element) {
  if (const std::shared_ptr<WebEnd> end = state_of(element).end.exchange(nullptr)) end->close();
  return TRUE;
}

// The server stays open in READY. Settings made there open it anew.
GstStateChangeReturn change_state(GstElement* element, GstStateChange transition) {
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) {
    const WebSettings now = state_of(element).settings.get();
    const WebSettings& before = state_of(element).started_with;
    const bool same = now.http == before.http && now.audience == before.audience;
    if (!same && !(stop(GST_BASE_SINK(element)) && start(GST_BASE_SINK(element)))) return GST_STATE_CHANGE_FAILURE;
  }
  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS(gst_tp_web_sink_parent_class)->change_state(element, transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) state_of(element).video->stop();
  return result;
}

template <bool kInterrupted>
gboolean interrupt(GstBaseSink* element) {
  state_of(element).interrupted = kInterrupted;
  return TRUE;
}

gboolean send_event(GstElement* element, GstEvent* event) {
  const std::optional<bool> handled = state_of(element).video->take_sent_event(event, state_of(element).end.get());
  return handled ? *handled : GST_ELEMENT_CLASS(gst_tp_web_sink_parent_class)->send_event(element, event);
}

gboolean set_caps(GstBaseSink* element, GstCaps* caps) {
  GstTpWebSink::State& state = state_of(element);
  state.parcels.reset();
  if (!are_parcels(caps)) return serve_video(element) && state.video->set_caps(caps, state.end.get());
  state.video->stop();
  stop(element);
  state.parcels = parcel_kind_of(element, caps);
  state.last_had_video = link::monotonic_time();
  if (state.parcels && !link::is_sound(*state.parcels))
    state.warnings.post(element, "the page shows no data, so it is dropped");
  return state.parcels.has_value();
}

gboolean query(GstBaseSink* element, GstQuery* query) {
  const std::optional<bool> answer = answer_link_sink_query(element, query, state_of(element).end.get());
  return answer ? *answer : GST_BASE_SINK_CLASS(gst_tp_web_sink_parent_class)->query(element, query);
}

gboolean handle_event(GstBaseSink* element, GstEvent* event) {
  GstTpWebSink::State& state = state_of(element);
  const std::shared_ptr<WebEnd> end = state.end.get();
  state.video->note_key_frame_request(event, end);
  if (end && GST_EVENT_TYPE(event) == GST_EVENT_EOS) {
    state.video->finish();
    end->finish(state.interrupted);
  }
  return pass_event_keeping_time(element, event, GST_BASE_SINK_CLASS(gst_tp_web_sink_parent_class));
}

void render_sound(GstBaseSink* element, link::ParcelKind kind, GstBuffer* buffer, GstClockTime time) {
  GstTpWebSink::State& state = state_of(element);
  const Time now = link::monotonic_time();
  const std::optional<link::Parcel> parcel =
      parcel_of(kind, buffer, GST_CLOCK_TIME_IS_VALID(time) ? Time(time) + state.offset.update(element) : now);
  const std::shared_ptr<WebEnd> end = WebEnd::find(state.settings.get().http);
  if (end) state.last_had_video = now;
  if (now - state.last_had_video > kWithoutVideoWarning)
    state.warnings.post(
        element, "sound goes with video; give a tpwebsink for video, in the same process, the same address and port");
  if (!parcel || !end) return;
  end->send_sound(*parcel);
  state.counters.count({.bytes = parcel->bytes.size(), .duration = buffer->duration, .time = time});
}

GstFlowReturn render(GstBaseSink* element, GstBuffer* buffer) {
  GstTpWebSink::State& state = state_of(element);
  const GstClockTime time = send_time(element, buffer->pts);
  if (state.parcels) {
    if (link::is_sound(*state.parcels)) render_sound(element, *state.parcels, buffer, time);
    return GST_FLOW_OK;
  }
  const std::shared_ptr<WebEnd> end = state.end.get();
  if (!end) return GST_FLOW_NOT_NEGOTIATED;
  follow_controllers(element, element->segment, buffer->pts);
  const WebSettings settings = state.settings.get();
  end->prepare(settings.max_kbps, state.video->origin_for(time) + state.offset.update(element));
  return state.video->render(buffer, time, settings.encoder).flow;
}

void add_http_properties(ElementClass<GstTpWebSink>& element) {
  constexpr auto kHttp = &WebSettings::http;
  const HttpSettings defaults;
  element.setting(g_param_spec_string("address", "Address", "Local address to listen on (0.0.0.0: any)",
                                      defaults.address.c_str(), kBeforeStart),
                  kHttp, &HttpSettings::address);
  GParamSpec* port = g_param_spec_int("port", "Port", "TCP port to listen on (0: a free one, which this then gives)", 0,
                                      G_MAXUINT16, defaults.port, kBeforeStart);
  const auto get_port = [](GObject* object, GValue* value) {
    const std::shared_ptr<WebEnd> end = state_of(object).end.get();
    g_value_set_int(value, end ? end->port() : state_of(object).settings.get().http.port);
  };
  element.property(port, get_port, ElementClass<GstTpWebSink>::setter(port, kHttp, &HttpSettings::port));
  element.property(
      g_param_spec_string("token", "Token", "If set, the page and the stream need ?token= with it", nullptr, kSecret),
      {}, [](GObject* object, const GValue* value) {
        state_of(object).settings.change([&](WebSettings& settings) { settings.http.token = text_in(value); });
      });
  element.setting(g_param_spec_string("tls-certificate", "TLS certificate",
                                      "A PEM file with the certificate and its key, for https", "", kBeforeStart),
                  kHttp, &HttpSettings::certificate);
}

}  // namespace

static void gst_tp_web_sink_class_init(GstTpWebSinkClass* own_class) {
  ElementClass<GstTpWebSink> element(
      own_class, {"tpwebsink", "TPC web server", "Sink/Network/Video",
                  "Serves video to browsers, encoded or cut to what each viewer's link and processor take",
                  link_sink_caps(), nullptr});
  add_http_properties(element);
  add_audience_properties(element);
  add_raw_input_properties(element);
  element.stats(
      "frames, bytes, bitrate (kbit/s), frames-cut, frames-damaged, frames-skipped, link-bitrate (kbit/s allowed), "
      "round-trip-time (ns), delay (ns), viewers, viewer-stats (a structure for each)",
      stats);

  GST_ELEMENT_CLASS(own_class)->change_state = change_state;
  GST_ELEMENT_CLASS(own_class)->send_event = send_event;
  GstBaseSinkClass& sink_class = own_class->parent;
  init_link_sink_class(sink_class);
  sink_class.start = start;
  sink_class.stop = stop;
  sink_class.unlock = interrupt<true>;
  sink_class.unlock_stop = interrupt<false>;
  sink_class.set_caps = set_caps;
  sink_class.query = query;
  sink_class.event = handle_event;
  sink_class.render = render;
}

static void gst_tp_web_sink_init(GstTpWebSink* element) {
  GstTpWebSink::State& state = *std::construct_at(&element->state);
  state.input = std::make_unique<UnparsedInput>(element->parent.sinkpad, state.counters, true);
  state.video = std::make_unique<VideoInput>(&element->parent, state.counters);
  init_link_sink(&element->parent);
}
