// rtptpdepay: RTP packets, in any order, to the longest prefix of each frame that they give.
#include <gst/rtp/rtp.h>
#include <algorithm>
#include <deque>

#include "gobject/properties.h"
#include "gobject/warnings.h"
#include "link/packets/arrival_log.h"
#include "link/packets/rtp_timeline.h"
#include "media/buffers.h"
#include "media/caps.h"
#include "network/received_frames.h"
#include "network/rtp_elements.h"
#include "pipeline/frame_gate.h"

using namespace tpc;
using namespace tpc::gst;

struct GstRtpTpDepay {
  GstRTPBaseDepayload parent;
  // What a frame's packets brought besides their payloads.
  struct Envelope {
    guint64 label;
    guint32 timestamp;
    GstClockTime pts;  // Of the first packet to arrive.
    GstClockTime last_arrival;
    Owned<GstBuffer> metas;
  };

  struct State {
    struct Stream {
      link::Reassembler reassembler{{.time = std::chrono::milliseconds(20), .counts_packets = true}};
      link::ArrivalLog arrivals;
      std::optional<guint32> ssrc;
      std::deque<Envelope> envelopes;
      link::RtpTimeline timeline;
    } stream;
    std::optional<FrameGate> gate;
    ReceivedFrames output;
    Warnings warnings;
  } state;
};

struct GstRtpTpDepayClass {
  GstRTPBaseDepayloadClass parent;
};

G_DEFINE_TYPE(GstRtpTpDepay, gst_rtp_tp_depay, GST_TYPE_RTP_BASE_DEPAYLOAD)
GST_ELEMENT_REGISTER_DEFINE(rtptpdepay, "rtptpdepay", GST_RANK_SECONDARY, gst_rtp_tp_depay_get_type());

namespace {

GstRtpTpDepay::State& state_of(gpointer element) { return static_cast<GstRtpTpDepay*>(element)->state; }

GstStructure* stats(GObject* object) {
  return with_base_stats(object, gst_rtp_tp_depay_parent_class, state_of(object).output.stats());
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange change) {
  if (change == GST_STATE_CHANGE_READY_TO_PAUSED) {
    GstRtpTpDepay::State& state = state_of(element);
    state.stream = {};
    state.gate = gate_between(GST_RTP_BASE_DEPAYLOAD_SINKPAD(element), GST_RTP_BASE_DEPAYLOAD_SRCPAD(element));
    state.output.reset(element);
    state.warnings.end_run();
  }
  return GST_ELEMENT_CLASS(gst_rtp_tp_depay_parent_class)->change_state(element, change);
}

gboolean set_caps(GstRTPBaseDepayload* element, GstCaps* /*caps*/) {
  element->clock_rate = link::kClockRate;
  return TRUE;
}

using Envelope = GstRtpTpDepay::Envelope;

// Returns the label of the packet's frame.
guint64 keep_envelope(std::deque<Envelope>& envelopes, GstRTPBuffer* rtp, guint16 frame) {
  const guint32 timestamp = gst_rtp_buffer_get_timestamp(rtp);
  const guint64 label = guint64{timestamp} << 16 | frame;
  auto found = std::find_if(envelopes.rbegin(), envelopes.rend(), [&](const Envelope& e) { return e.label == label; });
  if (found == envelopes.rend()) {
    if (envelopes.size() > link::kMaxHeldFrames) envelopes.pop_front();
    envelopes.push_back({label, timestamp, rtp->buffer->pts, GST_CLOCK_TIME_NONE, Owned<GstBuffer>(gst_buffer_new())});
    found = envelopes.rbegin();
  }
  found->last_arrival = rtp->buffer->dts;
  if (gst_buffer_get_reference_timestamp_meta(found->metas.get(), nullptr) == nullptr)
    copy_reference_timestamps(rtp->buffer, found->metas.get());
  return label;
}

// A network source gives a packet a DTS, the time of its arrival. A jitter buffer gives it none, and has made its PTS
// from the RTP timestamp already.
GstClockTime presentation_time(link::RtpTimeline& timeline, const Envelope& envelope) {
  constexpr GstClockTime kLatest = G_MAXINT64 / 4;
  if (envelope.pts > kLatest || envelope.last_arrival > kLatest) return envelope.pts;
  return clock_time(timeline.place(envelope.timestamp, Time(envelope.pts), Time(envelope.last_arrival)));
}

// The base class keeps the result of each push, and returns it upstream.
void push_frames(GstRTPBaseDepayload* element, Time now) {
  GstRtpTpDepay::State& state = state_of(element);
  while (std::optional<link::ReceivedFrame> frame = state.stream.reassembler.pop(now)) {
    const FrameInfo info = frame->info;
    std::deque<Envelope>& envelopes = state.stream.envelopes;
    const auto envelope = std::ranges::find(envelopes, frame->label, &Envelope::label);
    const bool known = envelope != envelopes.end() && !frame->bytes.empty();
    const GstClockTime pts = known ? presentation_time(state.stream.timeline, *envelope) : GST_CLOCK_TIME_NONE;
    Owned<GstBuffer> buffer = state.output.buffer(element, std::move(*frame), pts);
    if (known) copy_reference_timestamps(envelope->metas.get(), buffer.get());
    if (envelope != envelopes.end()) envelopes.erase(envelope);
    if (!buffer) continue;
    state.warnings.end_run();
    if (gst_pad_check_reconfigure(element->srcpad)) {
      state.output.forget_caps();
      state.gate->note_reconfiguration();
    }
    if (const Owned<GstCaps> caps = state.output.new_caps(info.format, element->srcpad)) {
      gst_pad_set_caps(element->srcpad, caps.get());
    }
    if (state.gate->admit(buffer.get(), info) == GST_FLOW_OK) gst_rtp_base_depayload_push(element, buffer.release());
  }
}

GstBuffer* process_packet(GstRTPBaseDepayload* element, GstRTPBuffer* rtp) {
  GstRtpTpDepay::State& state = state_of(element);
  auto& [reassembler, arrivals, ssrc, envelopes, timeline] = state.stream;
  const std::optional<link::Payload> payload =
      link::read_payload({static_cast<guint8*>(gst_rtp_buffer_get_payload(rtp)), gst_rtp_buffer_get_payload_len(rtp)});
  if (!payload) {
    state.warnings.post(element, "a packet is damaged, encrypted, from a later release, or not of this payload format");
    return nullptr;
  }
  if (ssrc != gst_rtp_buffer_get_ssrc(rtp)) {
    ssrc = gst_rtp_buffer_get_ssrc(rtp);
    TPC_INFO(element, "the stream has SSRC %u", *ssrc);
    reassembler.finish();
    push_frames(element, {});
    arrivals.restart();
    timeline = {};
  }
  // A network source stamps packets as they arrive. Without stamps, only the count of later packets ends a wait.
  const GstClockTime stamp = GST_BUFFER_DTS_OR_PTS(rtp->buffer);
  const Time now(stamp <= G_MAXINT64 / 2 ? static_cast<gint64>(stamp) : 0);
  arrivals.note(gst_rtp_buffer_get_seq(rtp), now);
  state.output.set_packets_lost(element, arrivals.lost());
  if (!payload->filler()) {
    const guint64 label = keep_envelope(envelopes, rtp, payload->header.frame);
    reassembler.push(*payload, {now, gst_rtp_buffer_get_marker(rtp) != FALSE, label});
  }
  push_frames(element, now);
  return nullptr;
}

gboolean handle_event(GstRTPBaseDepayload* element, GstEvent* event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS || GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) {
    link::Reassembler& reassembler = state_of(element).stream.reassembler;
    reassembler.finish();
    if (GST_EVENT_TYPE(event) == GST_EVENT_EOS) push_frames(element, {});
    while (reassembler.pop({})) {
    }
    state_of(element).stream.arrivals.restart();
    state_of(element).stream.envelopes.clear();
    state_of(element).stream.timeline = {};
  }
  return GST_RTP_BASE_DEPAYLOAD_CLASS(gst_rtp_tp_depay_parent_class)->handle_event(element, event);
}

// A lost packet is no gap in the video: its frame still comes out.
gboolean packet_lost(GstRTPBaseDepayload* /*element*/, GstEvent* /*event*/) { return TRUE; }

}  // namespace

static void gst_rtp_tp_depay_class_init(GstRtpTpDepayClass* own_class) {
  ElementClass<GstRtpTpDepay> element(
      own_class, {"rtptpdepay", "RTP TPC depayloader", "Codec/Depayloader/Network/RTP",
                  "Recovers as much of each TPC frame as its RTP packets allow", rtp_caps(), encoded_source_caps()});
  element.stats(
      "The base class's, and frames, bytes, bitrate (kbit/s, without parity), frames-cut, "
      "frames-damaged, frames-skipped, packets-lost, packets-recovered",
      stats);

  GST_ELEMENT_CLASS(own_class)->change_state = change_state;
  own_class->parent.set_caps = set_caps;
  own_class->parent.process_rtp_packet = process_packet;
  own_class->parent.handle_event = handle_event;
  own_class->parent.packet_lost = packet_lost;
}

static void gst_rtp_tp_depay_init(GstRtpTpDepay* element) {
  std::construct_at(&element->state);
  // Otherwise the base class drops every packet that another has overtaken.
  g_object_set(element, "max-reorder", 0, nullptr);
}
