// tpsink: sends video to one tpsrc, or to many that call. It encodes raw pictures for each link, and cuts encoded
// frames to it. A further tpsink adds sound or data.
#include <gst/base/gstbasesink.h>

#include "network/link_elements.h"
#include "network/link_reporter.h"
#include "network/parcel_input.h"
#include "network/sink_link.h"
#include "network/video_input.h"
#include "parsing/unparsed_input.h"
#include "pipeline/sink_time.h"

using namespace tpc;
using namespace tpc::gst;
using tpc::link::SendingEnd;
using tpc::link::SendingSettings;

struct GstTpSink {
  GstBaseSink parent;
  struct State {
    Shared<SendingSettings> settings;
    SendingSettings started_with;
    SinkLink link;
    Shared<link::SendingStats> last_stats;  // For when the link is closed.
    Counters counters;
    LinkReporter reporter;
    std::unique_ptr<UnparsedInput> input;
    std::unique_ptr<VideoInput> video;

    [[nodiscard]] std::optional<int> listening_port() const {
      const std::shared_ptr<SendingEnd> end = link.end();
      return end && settings.get().connection.port == 0 ? std::optional(end->port()) : std::nullopt;
    }
  } state;
};

struct GstTpSinkClass {
  GstBaseSinkClass parent;
};

G_DEFINE_TYPE_WITH_CODE(GstTpSink, gst_tp_sink, GST_TYPE_BASE_SINK,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_URI_HANDLER,
                                              LinkElement<GstTpSink>::init_uri_handler<GST_URI_SINK>))
GST_ELEMENT_REGISTER_DEFINE(tpsink, "tpsink", GST_RANK_NONE, gst_tp_sink_get_type());

namespace {

GstTpSink::State& state_of(gpointer element) { return static_cast<GstTpSink*>(element)->state; }

GstStructure* stats(GObject* object) {
  const GstTpSink::State& state = state_of(object);
  const std::shared_ptr<SendingEnd> end = state.link.end();
  GstStructure* structure = state.counters.to_structure();
  add_link_stats(structure, end ? end->stats() : state.last_stats.get(),
                 end ? end->viewer_stats() : std::vector<link::ViewerStats>());
  return structure;
}

gboolean start(GstBaseSink* element) {
  GstTpSink::State& state = state_of(element);
  state.counters.reset(element);
  state.last_stats.exchange({});
  state.reporter = {};
  state.input->start();
  state.started_with = state.settings.get();
  return state.link.start(element, state.started_with);
}

gboolean stop(GstBaseSink* element) {
  GstTpSink::State& state = state_of(element);
  if (const auto end = state.link.end()) state.last_stats.exchange(end->stats());
  state.link.stop(element);
  return TRUE;
}

// The link stays open in READY, but the last picture is no longer repeated. Settings made there open it anew.
GstStateChangeReturn change_state(GstElement* element, GstStateChange transition) {
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) {
    const SendingSettings now = state_of(element).settings.get();
    const SendingSettings& before = state_of(element).started_with;
    const bool same = now.connection == before.connection && now.mtu == before.mtu && now.audience == before.audience;
    if (!same && !(stop(GST_BASE_SINK(element)) && start(GST_BASE_SINK(element)))) return GST_STATE_CHANGE_FAILURE;
  }
  const GstStateChangeReturn result = GST_ELEMENT_CLASS(gst_tp_sink_parent_class)->change_state(element, transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) state_of(element).video->stop();
  return result;
}

template <bool kInterrupted>
gboolean interrupt(GstBaseSink* element) {
  state_of(element).link.interrupt(kInterrupted);
  return TRUE;
}

gboolean send_event(GstElement* element, GstEvent* event) {
  const std::optional<bool> handled = state_of(element).video->take_sent_event(event, state_of(element).link.end());
  return handled ? *handled : GST_ELEMENT_CLASS(gst_tp_sink_parent_class)->send_event(element, event);
}

gboolean set_caps(GstBaseSink* element, GstCaps* caps) {
  GstTpSink::State& state = state_of(element);
  if (!are_parcels(caps))
    return state.link.carry_video(element, state.settings.get()) && state.video->set_caps(caps, state.link.end());
  state.video->stop();
  return state.link.carry_parcels(element, state.settings.get(), caps);
}

gboolean query(GstBaseSink* element, GstQuery* query) {
  const std::optional<bool> answer = answer_link_sink_query(element, query, state_of(element).link.end());
  return answer ? *answer : GST_BASE_SINK_CLASS(gst_tp_sink_parent_class)->query(element, query);
}

gboolean handle_event(GstBaseSink* element, GstEvent* event) {
  GstTpSink::State& state = state_of(element);
  state.video->note_key_frame_request(event, state.link.end());
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS) {
    state.video->finish();
    state.link.end_stream(element);
  }
  return pass_event_keeping_time(element, event, GST_BASE_SINK_CLASS(gst_tp_sink_parent_class));
}

GstFlowReturn render(GstBaseSink* element, GstBuffer* buffer) {
  GstTpSink::State& state = state_of(element);
  const GstClockTime time = send_time(element, buffer->pts);
  if (state.link.carries_parcels()) {
    state.link.send_parcel(element, buffer, time, state.counters);
    return GST_FLOW_OK;
  }
  const std::shared_ptr<SendingEnd> end = state.link.end();
  if (!end) return GST_FLOW_NOT_NEGOTIATED;
  follow_controllers(element, element->segment, buffer->pts);
  const SendingSettings settings = state.settings.get();
  state.link.prepare(element, settings, state.video->origin_for(time));
  const auto [flow, version] = state.video->render(buffer, time, settings.encoder);
  state.reporter.report(element, *end, settings, version);
  return flow;
}

}  // namespace

static void gst_tp_sink_class_init(GstTpSinkClass* own_class) {
  ElementClass<GstTpSink> element(
      own_class, {"tpsink", "TPC link sender", "Sink/Network/Video",
                  "Sends video to tpsrc over UDP, encoded or cut to what each link carries, and sound and data with it",
                  link_sink_caps(), nullptr});
  const SendingSettings defaults;
  LinkElement<GstTpSink>::add_properties(element);
  element.setting(g_param_spec_uint("mtu", "MTU", "Greatest size of a datagram, without its IP and UDP headers",
                                    link::kSmallestMtu, link::kLargestDatagram, defaults.mtu, kBeforeStart),
                  &SendingSettings::mtu);
  element.setting(g_param_spec_uint("min-bitrate", "Minimum bitrate",
                                    "Rate on the wire, in kbit/s, that is allowed whatever the link does",
                                    link::kLeastMinKbps, kMaxKbps, defaults.min_kbps, kBeforeStart),
                  &SendingSettings::min_kbps);
  add_audience_properties(element);
  add_raw_input_properties(element);
  element.stats(
      "frames, bytes, bitrate (kbit/s, without parity), frames-cut, frames-damaged, "
      "frames-skipped, frames-repaired, link-bitrate (kbit/s allowed on the wire), round-trip-time (ns), "
      "packets, packets-lost, packets-resent, viewers, viewer-stats (a structure for each)",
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

static void gst_tp_sink_init(GstTpSink* element) {
  GstTpSink::State& state = *std::construct_at(&element->state);
  state.input = std::make_unique<UnparsedInput>(element->parent.sinkpad, state.counters, true);
  state.video = std::make_unique<VideoInput>(&element->parent, state.counters);
  init_link_sink(&element->parent);
}
