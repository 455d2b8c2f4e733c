// tpsrc: receives frames from one tpsink, and tells it how the link is doing. A further tpsrc puts out sound or data.
#include <gst/base/gstpushsrc.h>

#include "gobject/warnings.h"
#include "link/io/receiving_end.h"
#include "media/buffers.h"
#include "media/caps.h"
#include "network/link_elements.h"
#include "network/parcel_output.h"
#include "network/received_frames.h"
#include "pipeline/format_query.h"
#include "pipeline/frame_gate.h"
#include "pipeline/key_frame_request.h"
#include "pipeline/rate_report.h"

using namespace tpc;
using namespace tpc::gst;
using tpc::link::ReceivingEnd;
using tpc::link::ReceivingSettings;

struct GstTpSrc {
  GstPushSrc parent;
  struct State {
    Shared<ReceivingSettings> settings;
    Shared<std::shared_ptr<ReceivingEnd>> end;
    ReceivedFrames output;
    std::optional<FrameGate> gate;
    GstClockTime next_pts = 0;
    std::atomic<guint64> packets_resent = 0;
    std::atomic<guint64> frames_repaired = 0;
    SettingWarnings setting_warnings;
    bool reconfigured = false;  // Since the last frame.
    ParcelOutput parcels;
    std::atomic<bool> interrupted = false;

    [[nodiscard]] std::optional<int> listening_port() const {
      const std::shared_ptr<ReceivingEnd> own = end.get();
      return own && settings.get().connection.port == 0 ? std::optional(own->port()) : std::nullopt;
    }
  } state;
};

struct GstTpSrcClass {
  GstPushSrcClass parent;
};

G_DEFINE_TYPE_WITH_CODE(GstTpSrc, gst_tp_src, GST_TYPE_PUSH_SRC,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_URI_HANDLER,
                                              LinkElement<GstTpSrc>::init_uri_handler<GST_URI_SRC>))
GST_ELEMENT_REGISTER_DEFINE(tpsrc, "tpsrc", GST_RANK_NONE, gst_tp_src_get_type());

namespace {

GstTpSrc::State& state_of(gpointer element) { return static_cast<GstTpSrc*>(element)->state; }

GstBaseSrcClass* parent_class() { return GST_BASE_SRC_CLASS(gst_tp_src_parent_class); }

bool gives_video(gpointer element) { return state_of(element).settings.get().media == link::Media::video; }

GType media_type() {
  static const GEnumValue kValues[]{{static_cast<gint>(link::Media::video), "Frames", "video"},
                                    {static_cast<gint>(link::Media::audio), "Opus", "audio"},
                                    {static_cast<gint>(link::Media::data), "KLV or text", "data"},
                                    {0, nullptr, nullptr}};
  static const GType kType = g_enum_register_static("GstTpLinkMedia", kValues);
  return kType;
}

GstStructure* stats(GObject* object) {
  const GstTpSrc::State& state = state_of(object);
  if (!gives_video(object)) return state.parcels.stats();
  GstStructure* fields = state.output.stats();
  gst_structure_set(fields, "packets-resent", G_TYPE_UINT64, state.packets_resent.load(), "frames-repaired",
                    G_TYPE_UINT64, state.frames_repaired.load(), nullptr);
  return fields;
}

bool request_picture(gpointer element, GstEvent* force_key_unit) {
  const auto request = is_loss_report(force_key_unit) ? link::PictureRequest::heal : link::PictureRequest::key_frame;
  const std::shared_ptr<ReceivingEnd> end = state_of(element).end.get();
  if (end && awaits_repair(force_key_unit)) {
    end->with_receiver([](link::Receiver& receiver) { receiver.report_repairable_loss(); });
    return true;
  }
  TPC_DEBUG(element, "asking the sender for %s", request == link::PictureRequest::heal ? "healing" : "a key frame");
  if (end) end->with_receiver([&](link::Receiver& receiver) { receiver.request_picture(request); });
  return end != nullptr;
}

gboolean start(GstBaseSrc* element) {
  GstTpSrc::State& state = state_of(element);
  ReceivingSettings settings = state.settings.get();
  if (!gives_video(element)) {
    state.parcels.start(element);
    const std::string fault = link::fault_of(settings.connection);
    if (!fault.empty()) post_error(element, {link::OpenError::Kind::bad_settings, fault});
    return fault.empty();
  }
  settings.wanted_format = format_wanted_beyond(element->srcpad);
  link::OpenError error;
  const std::shared_ptr<ReceivingEnd> opened = ReceivingEnd::open(settings, notices_to(element), error);
  if (!opened) post_error(element, error);
  state.end.exchange(opened);
  state.output.reset(element);
  state.gate.emplace(element, element->srcpad,
                     [element](GstEvent* event) { return request_picture(element, Owned<GstEvent>(event).get()); });
  state.next_pts = 0;
  state.setting_warnings = {};
  state.reconfigured = false;
  state.packets_resent = state.frames_repaired = 0;
  if (opened) offer_inbox(GST_ELEMENT(element), settings.connection, opened->port(), opened->inbox());
  if (opened && settings.connection.port == 0) g_object_notify(G_OBJECT(element), "port");
  return opened != nullptr;
}

gboolean stop(GstBaseSrc* element) {
  // No lock is held while its thread ends: that may be in a bus handler that reads a property.
  state_of(element).end.exchange(nullptr);
  return TRUE;
}

template <bool kInterrupted>
gboolean interrupt(GstBaseSrc* element) {
  GstTpSrc::State& state = state_of(element);
  state.interrupted = kInterrupted;
  if (const auto end = state.end.get()) end->inbox()->wake();
  state.parcels.wake();
  return TRUE;
}

// Caps come with the frames.
gboolean negotiate(GstBaseSrc* element) {
  GstTpSrc::State& state = state_of(element);
  state.output.forget_caps();
  if (state.gate) state.gate->note_reconfiguration();
  state.reconfigured = true;
  return TRUE;
}

GstCaps* get_caps(GstBaseSrc* element, GstCaps* filter) {
  const link::Media media = state_of(element).settings.get().media;
  Owned<GstCaps> caps = media == link::Media::video ? encoded_source_caps() : parcel_caps(media);
  return filter != nullptr ? gst_caps_intersect_full(filter, caps.get(), GST_CAPS_INTERSECT_FIRST) : caps.release();
}

gboolean query(GstBaseSrc* element, GstQuery* query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY) return parent_class()->query(element, query);
  const ReceivingSettings settings = state_of(element).settings.get();
  const auto inbox = gives_video(element) ? nullptr : find_inbox(GST_ELEMENT(element), settings.connection);
  gst_query_set_latency(query, TRUE, inbox ? clock_time(inbox->latency()) : settings.latency_ms * GST_MSECOND,
                        GST_CLOCK_TIME_NONE);
  return TRUE;
}

gboolean handle_event(GstBaseSrc* element, GstEvent* event) {
  if (gst_video_event_is_force_key_unit(event)) return request_picture(element, event);
  const std::shared_ptr<ReceivingEnd> end = state_of(element).end.get();
  if (const std::optional<RateReport> report = parse_rate_report(event); end && report) {
    end->with_receiver([&](link::Receiver& receiver) {
      receiver.report_rate(report->reporter, report->bitrate_kbps, link::monotonic_time());
    });
    return TRUE;
  }
  if (end && GST_EVENT_TYPE(event) == GST_EVENT_LATENCY) {
    GstClockTime latency = 0;
    gst_event_parse_latency(event, &latency);
    end->inbox()->set_playout_delay(Time(std::min<GstClockTime>(latency, 60 * GST_SECOND)));
  }
  return parent_class()->event(element, event);
}

// The running time that is current at `time` on the link's clock, and later than the last one given.
GstClockTime next_pts(GstPushSrc* element, Time time) {
  const GstClockTime now = gst_element_get_current_running_time(GST_ELEMENT(element));
  if (!GST_CLOCK_TIME_IS_VALID(now)) return GST_CLOCK_TIME_NONE;
  const Time running = std::max(Time(now) + time - link::monotonic_time(), Time());
  GstClockTime& earliest = state_of(element).next_pts;
  const GstClockTime pts = std::max(clock_time(running), earliest);
  earliest = pts + GST_MSECOND / 2;
  return pts;
}

// Tells the sender what the elements downstream need.
void speak_for_downstream(GstPushSrc* element, ReceivingEnd& end, const FrameInfo& info) {
  GstTpSrc::State& state = state_of(element);
  const int readable = state.settings.get().readable_format();
  const int wanted = format_wanted_beyond(GST_BASE_SRC_PAD(element));
  if (info.version > readable) {
    state.setting_warnings.post(element,
                                "the sender's frames are of a newer format than max-format; give its tpenc "
                                "speed-preset=ultrafast, or give its tpsink raw video");
  }
  // A new branch may be a recording, which cannot ask. A repaired stream may never have another key frame by itself.
  const bool joined =
      std::exchange(state.reconfigured, false) && info.repairable && info.predicted && info.sweep_length == 0;
  end.with_receiver([&](link::Receiver& receiver) {
    receiver.set_formats(readable, wanted);
    if (joined) receiver.request_picture(link::PictureRequest::heal);
  });
}

GstFlowReturn flow_without_frame(GstPushSrc* element, const link::Inbox& inbox, link::Inbox::State state) {
  if (state == link::Inbox::State::ended) return GST_FLOW_EOS;
  if (state != link::Inbox::State::refused) return GST_FLOW_FLUSHING;
  TPC_ERROR(element, RESOURCE, NOT_AUTHORIZED, ("%s", inbox.cause().c_str()), (nullptr));
  // Any other flow would add an "internal data stream error", or an end of stream.
  return GST_FLOW_FLUSHING;
}

GstFlowReturn create(GstPushSrc* element, GstBuffer** output) {
  GstTpSrc::State& state = state_of(element);
  const std::shared_ptr<ReceivingEnd> end = state.end.get();
  if (!end) return state.parcels.create(&element->parent, state.settings.get(), state.interrupted, output);
  bool after_drop = false;
  while (true) {
    link::Inbox::Taken<link::TimedFrame> taken = end->inbox()->take_frame(state.interrupted);
    if (!taken.item) return flow_without_frame(element, *end->inbox(), taken.state);
    auto& [frame, time] = *taken.item;
    if (taken.after_drop) TPC_INFO(element, "downstream is too slow, so the oldest frames were dropped");
    after_drop = after_drop || taken.after_drop;
    const auto [lost, resent] = end->with_receiver(
        [](link::Receiver& receiver) { return std::pair(receiver.packets_lost(), receiver.packets_resent()); });
    state.output.set_packets_lost(element, lost);
    state.packets_resent = resent;
    state.frames_repaired += frame.repairs;
    const FrameInfo info = frame.info;
    const GstClockTime pts = frame.bytes.empty() ? GST_CLOCK_TIME_NONE : next_pts(element, time);
    Owned<GstBuffer> buffer = state.output.buffer(element, std::move(frame), pts);
    if (!buffer) continue;
    GstPad* pad = GST_BASE_SRC_PAD(element);
    if (gst_pad_check_reconfigure(pad)) negotiate(&element->parent);
    speak_for_downstream(element, *end, info);
    const Owned<GstCaps> caps = state.output.new_caps(info.format, pad);
    if (caps && !gst_base_src_set_caps(&element->parent, caps.get())) {
      return GST_PAD_IS_FLUSHING(pad) ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED;
    }
    const GstFlowReturn verdict = state.gate->admit(buffer.get(), info, std::exchange(after_drop, false));
    if (verdict == FrameGate::kLeftOut) continue;
    if (verdict != GST_FLOW_OK) return verdict;
    *output = buffer.release();
    return GST_FLOW_OK;
  }
}

}  // namespace

static void gst_tp_src_class_init(GstTpSrcClass* own_class) {
  ElementClass<GstTpSrc> element(
      own_class, {"tpsrc", "TPC link receiver", "Source/Network/Video",
                  "Receives TPC frames, or the sound or data that go with them, from a tpsink over UDP", nullptr,
                  with_parcel_caps(encoded_source_caps())});
  const ReceivingSettings defaults;
  LinkElement<GstTpSrc>::add_properties(element);
  element.setting(g_param_spec_enum("media", "Media", "What to put out. Audio and data come from the video's tpsrc",
                                    media_type(), static_cast<gint>(defaults.media), kBeforeStart),
                  &ReceivingSettings::media);
  element.property(
      g_param_spec_boolean("keep-listening", "Keep listening",
                           "Wait for more after the sender's end of stream (with a URI, the default is false)", TRUE,
                           kBeforeStart),
      [](GObject* object, GValue* value) {
        g_value_set_boolean(value, state_of(object).settings.get().keeps_listening());
      },
      [](GObject* object, const GValue* value) {
        state_of(object).settings.change(
            [&](ReceivingSettings& settings) { settings.keep_listening = g_value_get_boolean(value) != FALSE; });
      });
  element.setting(
      g_param_spec_uint("latency", "Latency", "Milliseconds to wait for late packets, and of jitter to smooth out", 0,
                        link::kMaxLatencyMs, defaults.latency_ms, kBeforeStart),
      &ReceivingSettings::latency_ms);
  element.setting(
      g_param_spec_uint("max-format", "Maximum format",
                        "Newest format of frames to ask the sender for (0: the newest; 1: what release 1.0.0 plays)", 0,
                        G_MAXUINT8, defaults.max_format, kBeforeStart),
      &ReceivingSettings::max_format);
  element.stats(
      "frames, bytes, bitrate (kbit/s, without parity), frames-cut, frames-damaged, "
      "frames-skipped, frames-repaired, packets-lost, packets-recovered, packets-resent",
      stats);

  GstBaseSrcClass* source_class = GST_BASE_SRC_CLASS(own_class);
  source_class->start = start;
  source_class->stop = stop;
  source_class->unlock = interrupt<true>;
  source_class->unlock_stop = interrupt<false>;
  source_class->get_caps = get_caps;
  source_class->negotiate = negotiate;
  source_class->query = query;
  source_class->event = handle_event;
  own_class->parent.create = create;
}

static void gst_tp_src_init(GstTpSrc* element) {
  std::construct_at(&element->state);
  gst_base_src_set_live(GST_BASE_SRC(element), TRUE);
  gst_base_src_set_format(GST_BASE_SRC(element), GST_FORMAT_TIME);
}
