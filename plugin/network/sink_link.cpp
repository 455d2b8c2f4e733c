#include "network/sink_link.h"

#include "network/link_elements.h"
#include "network/parcel_input.h"

namespace tpc::gst {
namespace {

using namespace std::chrono_literals;

// The first frame of a file would otherwise leave before the keys are there.
constexpr Time kHandshakeWait = 500ms;

}  // namespace

bool SinkLink::start(GstBaseSink* element, const link::SendingSettings& settings) {
  offset_ = {};
  warnings_ = {};
  if (const std::string fault = link::fault_of(settings.connection); !fault.empty()) {
    post_error(element, {link::OpenError::Kind::bad_settings, fault});
    return false;
  }
  return !expects_video(element->sinkpad, settings.connection.port) || carry_video(element, settings);
}

bool SinkLink::carry_video(GstBaseSink* element, const link::SendingSettings& settings) {
  if (end()) return true;
  stop(element);
  link::OpenError error;
  const std::shared_ptr<link::SendingEnd> opened = link::SendingEnd::open(settings, notices_to(element), error);
  if (!opened) {
    post_error(element, error);
    return false;
  }
  end_.exchange(opened);
  shared_ = SharedLink::own(settings.connection, opened);
  shared_->note_flowing(element);
  awaits_handshake_ = settings.connection.mode == link::Mode::caller;
  if (settings.connection.port == 0) g_object_notify(G_OBJECT(element), "port");
  return true;
}

bool SinkLink::carry_parcels(GstBaseSink* element, const link::SendingSettings& settings, const GstCaps* caps) {
  if (!kind_) stop(element);
  kind_ = parcel_kind_of(element, caps);
  if (!kind_) return false;
  if (!shared_) shared_ = SharedLink::at(settings.connection);
  shared_->note_flowing(element);
  has_secret_ = settings.connection.key || settings.connection.passphrase;
  last_had_video_ = link::monotonic_time();
  return true;
}

void SinkLink::stop(GstBaseSink* element) {
  const std::shared_ptr<link::SendingEnd> end = end_.exchange(nullptr);
  if (end) shared_->disown();
  if (end) end->close();
  if (shared_) shared_->forget(element);
  shared_.reset();
  kind_.reset();
}

void SinkLink::prepare(GstBaseSink* element, const link::SendingSettings& settings, Time origin) {
  const std::shared_ptr<link::SendingEnd> own = end();
  if (std::exchange(awaits_handshake_, false)) own->await_viewer(kHandshakeWait);
  shared_->note_flowing(element);
  own->prepare(settings.limits(), origin + offset_.update(element));
}

void SinkLink::send_parcel(GstBaseSink* element, GstBuffer* buffer, GstClockTime time, Counters& counters) {
  const Time now = link::monotonic_time();
  const Time link_time = GST_CLOCK_TIME_IS_VALID(time) ? Time(time) + offset_.update(element) : now;
  std::optional<link::Parcel> parcel = kind_ ? parcel_of(*kind_, buffer, link_time) : std::nullopt;
  if (!parcel) return;
  const bool joined = shared_->end() != nullptr;
  if (joined) last_had_video_ = now;
  if (now - last_had_video_ > kWithoutVideoWarning) {
    warnings_.post(
        element,
        "sound and data go on the video's link; give a tpsink for video, in the same process, the same mode, "
        "host or address, and port");
  }
  if (joined && has_secret_ && !shared_->is_encrypted())
    warnings_.post(element, "the link is not encrypted; give the passphrase or key to the tpsink for video");

  const size_t size = parcel->bytes.size();
  shared_->note_flowing(element);
  const Status status = shared_->send(*std::move(parcel));
  if (!status.ok()) TPC_WARNING(element, STREAM, FORMAT, ("%s", status.message()), (nullptr));
  counters.count({.bytes = status.ok() ? size : 0, .duration = buffer->duration, .time = time});
}

void SinkLink::end_stream(GstBaseSink* element) {
  if (shared_) shared_->end_stream(element, !kind_, interrupted_);
}

}  // namespace tpc::gst
