#include "link/sender.h"

#include <algorithm>
#include <utility>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// A viewer who joins starts at the rate of the others, up to this, so that it need not miss their base layer. Headers
// and parity add the second.
constexpr double kGreatestJoinRate = 4e6;
constexpr double kUsualOverhead = 1.15;

constexpr Time kPictureRequestInterval = 500ms;
constexpr Time kRemoteRateLifetime = 1s;

}  // namespace

Result<Sender> Sender::create(const SenderSettings& settings, Time now) {
  if (settings.mtu <= kRtpHeaderSize + kPayloadHeaderSize + kPartHeaderSize + settings.trailer_size ||
      settings.limits.least <= 0) {
    return Status(Error::invalid_argument, "the MTU or the least bitrate is too small");
  }
  Result<Cutter> cutter = Cutter::create();
  if (!cutter.ok()) return cutter.status();
  return Sender(settings, *std::move(cutter), now);
}

Sender::Sender(const SenderSettings& settings, Cutter cutter, Time now)
    : transmitter_(std::make_unique<Transmitter>(settings, now)),
      clock_(std::make_unique<FrameClock>(settings.first_timestamp)),
      frames_(*transmitter_, *clock_, std::move(cutter)),
      pictures_(*transmitter_, *clock_),
      next_picture_request_(now) {}

void Sender::note_new_path() {
  Estimator& estimator = transmitter_->estimator();
  estimator.restart(std::min(estimator.rate(), kStartRate), "a new path");
}

void Sender::note_join(u32 usual_kbps, Time now) {
  cuts_ = true;
  frames_.note_join(now);
  const double rate = std::clamp(1000 * kUsualOverhead * usual_kbps, kStartRate, kGreatestJoinRate);
  transmitter_->estimator().restart(rate, "starting up");
}

void Sender::send(const Parcel& parcel, Time now) {
  transmitter_->send_parcel(
      {.kind = parcel.kind, .timestamp = clock_->timestamp_at(parcel.time), .duration = ticks_of(parcel.duration)},
      parcel.bytes, now);
}

Result<SentFrame> Sender::push(Bytes frame, const Timing& timing, Time now) {
  cuts_ = true;
  return frames_.push(frame, timing, now);
}

std::optional<FrameOrder> Sender::order(Time duration, Time now) {
  if (std::exchange(cuts_, false)) demand_key_frame();
  return pictures_.order(duration, take_picture_request(now), remote_kbps(now), now);
}

bool Sender::pop(Time now, Datagram& datagram) {
  if (cuts_ && transmitter_->deadline(now)) {
    transmitter_->estimator().advance(now);
    frames_.repeat_picture_if_missed(now);
  }
  return transmitter_->pop(now, datagram);
}

void Sender::receive(Bytes datagram, Time now) {
  const Heard heard = transmitter_->receive(datagram, now);
  request_ = std::max(request_, heard.request);
  if (heard.lowest_kbps) {
    remote_kbps_ = *heard.lowest_kbps;
    remote_kbps_expiry_ = now + kRemoteRateLifetime;
  }
  frames_.note(heard, now);
  pictures_.note(heard);
}

PictureRequest Sender::take_picture_request(Time now) {
  if (cuts_ && frames_.take_need_of_healing()) request_ = std::max(request_, PictureRequest::heal);
  if (request_ == PictureRequest::none || now < next_picture_request_) return PictureRequest::none;
  next_picture_request_ = now + kPictureRequestInterval;
  return std::exchange(request_, PictureRequest::none);
}

u32 Sender::lowest_kbps(Time now) const {
  if (transmitter_->estimator().timed_out()) return 0;
  const u32 own = kbps(1000 * kBaseLayerFraction * frames_.frame_kbps());
  return remote_kbps(now) > 0 ? std::min(own, remote_kbps(now)) : own;
}

}  // namespace tpc::link
