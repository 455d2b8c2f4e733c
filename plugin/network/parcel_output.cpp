#include "network/parcel_output.h"

#include "media/buffers.h"
#include "network/link_elements.h"

namespace tpc::gst {
namespace {

using namespace std::chrono_literals;
using link::Inbox;

constexpr Time kSearchInterval = 10ms;

// Its addresses are compared, never followed.
struct Family {
  gconstpointer bin = nullptr;
  gconstpointer pipeline = nullptr;
};

struct Offer {
  link::ConnectionSettings connection;
  int port;
  Family family;
  std::weak_ptr<Inbox> inbox;
};

Shared<std::vector<Offer>>& offers() {
  static Shared<std::vector<Offer>> all;
  return all;
}

Family family_of(GstElement* element) {
  Family family;
  for (Owned<GstElement> parent(GST_ELEMENT_CAST(gst_element_get_parent(element))); parent;
       parent.reset(GST_ELEMENT_CAST(gst_element_get_parent(parent.get())))) {
    if (family.bin == nullptr) family.bin = parent.get();
    family.pipeline = parent.get();
  }
  return family;
}

Owned<GstCaps> caps_of(link::ParcelKind kind) {
  if (!link::is_sound(kind))
    return Owned<GstCaps>(
        gst_caps_from_string(kind == link::ParcelKind::klv ? "meta/x-klv,parsed=true" : "text/x-raw,format=utf8"));
  return Owned<GstCaps>(gst_caps_new_simple("audio/x-opus", "channel-mapping-family", G_TYPE_INT, 0, "rate", G_TYPE_INT,
                                            48000, "channels", G_TYPE_INT, kind == link::ParcelKind::mono_opus ? 1 : 2,
                                            nullptr));
}

}  // namespace

void offer_inbox(GstElement* element, const link::ConnectionSettings& connection, int port,
                 const std::shared_ptr<Inbox>& inbox) {
  const Offer offer{
      {connection.mode, connection.host, connection.address, connection.port}, port, family_of(element), inbox};
  offers().change([&](std::vector<Offer>& all) {
    std::erase_if(all, [](const Offer& other) { return other.inbox.expired(); });
    all.push_back(offer);
  });
}

std::shared_ptr<Inbox> find_inbox(GstElement* element, const link::ConnectionSettings& connection) {
  const Family family = family_of(element);
  std::shared_ptr<Inbox> best;
  int best_kinship = -1;
  for (const Offer& offer : offers().get()) {
    const std::shared_ptr<Inbox> inbox = offer.inbox.lock();
    const int kinship = (offer.family.bin == family.bin ? 1 : 0) + (offer.family.pipeline == family.pipeline ? 1 : 0);
    if (inbox && !inbox->is_closed() && kinship > best_kinship && offer.connection.mode == connection.mode &&
        offer.connection.place() == connection.place() &&
        (connection.port == offer.connection.port || connection.port == offer.port)) {
      best = inbox;
      best_kinship = kinship;
    }
  }
  return best;
}

void ParcelOutput::start(GstBaseSrc* element) {
  inbox_.exchange(nullptr);
  kind_.reset();
  next_pts_ = 0;
  last_end_ = GST_CLOCK_TIME_NONE;
  offset_ = {};
  counters_.reset(element);
  warnings_ = {};
}

void ParcelOutput::wake() const {
  if (const std::shared_ptr<Inbox> inbox = inbox_.get()) inbox->wake();
}

GstFlowReturn ParcelOutput::create(GstBaseSrc* element, const link::ReceivingSettings& settings,
                                   const std::atomic<bool>& interrupted, GstBuffer** output) {
  const Time start = link::monotonic_time();
  while (!interrupted) {
    if (!inbox_.get()) inbox_.exchange(find_inbox(GST_ELEMENT(element), settings.connection));
    const std::shared_ptr<Inbox> inbox = inbox_.get();
    if (!inbox) {
      if (link::monotonic_time() - start > kWithoutVideoWarning) {
        warnings_.post(element,
                       "sound and data come on the video's link; give a tpsrc for video, in the same process, the same "
                       "mode, host or address, and port");
      }
      std::this_thread::sleep_for(kSearchInterval);
      continue;
    }
    const Inbox::Taken<link::Parcel> taken = inbox->take_parcel(settings.media, interrupted);
    if (taken.item) {
      const GstFlowReturn flow = put_out(element, *taken.item, taken.item->after_gap || taken.after_drop, output);
      if (flow != GST_FLOW_OK || *output != nullptr) return flow;
    } else if (taken.state == Inbox::State::closed) {
      inbox_.exchange(nullptr);
    } else if (taken.state != Inbox::State::open) {
      return GST_FLOW_EOS;
    }
  }
  return GST_FLOW_FLUSHING;
}

// Leaves out sound from before the pipeline started.
GstFlowReturn ParcelOutput::put_out(GstBaseSrc* element, const link::Parcel& parcel, bool after_gap,
                                    GstBuffer** output) {
  const Time running = parcel.time - offset_.update(element) - Time(gst_element_get_base_time(GST_ELEMENT(element)));
  const bool sound = link::is_sound(parcel.kind);
  *output = nullptr;
  if (sound && running < Time()) return GST_FLOW_OK;
  if (std::exchange(kind_, parcel.kind) != parcel.kind && !gst_base_src_set_caps(element, caps_of(parcel.kind).get())) {
    kind_.reset();
    return GST_PAD_IS_FLUSHING(element->srcpad) ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED;
  }
  Owned<GstBuffer> buffer(parcel.bytes.empty() ? gst_buffer_new()
                                               : gst_buffer_new_memdup(parcel.bytes.data(), parcel.bytes.size()));
  next_pts_ = buffer->pts = buffer->dts = std::max(clock_time(std::max(running, Time())), next_pts_);
  buffer->duration = parcel.duration > Time() ? clock_time(parcel.duration) : GST_CLOCK_TIME_NONE;
  if (after_gap) GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
  // With it, opusdec can conceal the loss.
  if (sound && after_gap && last_end_ < buffer->pts)
    gst_pad_push_event(element->srcpad, gst_event_new_gap(last_end_, buffer->pts - last_end_));
  last_end_ = buffer->pts + clock_time(parcel.duration);
  counters_.count({.bytes = parcel.bytes.size(), .duration = buffer->duration, .time = buffer->pts});
  *output = buffer.release();
  return GST_FLOW_OK;
}

}  // namespace tpc::gst
