#include "link/receiver.h"

#include <algorithm>
#include <utility>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

constexpr Time kFeedbackInterval = 20ms;
constexpr Time kLossFeedbackInterval = 5ms;  // A repair should not wait for the next regular report.
constexpr size_t kFeedbackPackets = 96;
constexpr Time kPictureRequestInterval = 250ms;
constexpr Time kReportLifetime = 1s;

}  // namespace

Receiver::Receiver(u32 own_ssrc, Time latency)
    : own_ssrc_(own_ssrc),
      latency_(latency),
      reassembler_({.time = latency, .takes_repairs = true}),
      playout_(latency),
      parcels_(latency, false) {
  state_.latency_ms = static_cast<u16>(std::min<i64>(latency / 1ms, 0xFFFF));
  set_formats(kNewestFormat, kNewestFormat);
}

void Receiver::set_formats(int readable, int wanted) {
  state_.readable_format = static_cast<u8>(readable);
  state_.wanted_format = static_cast<u8>(std::min(readable, wanted));
}

bool Receiver::receive(Bytes datagram, Time now) {
  const std::optional<RtpPacket> packet = read_rtp(datagram);
  const std::optional<Payload> payload = packet ? read_payload(packet->payload) : std::nullopt;
  if (!packet || !payload) return false;

  if (sender_ssrc_ != packet->header.ssrc) {
    reassembler_.finish();
    arrivals_.restart();
    playout_ = Playout(latency_);
    parcels_ = ParcelReceiver(latency_, sender_ssrc_.has_value());
    sender_ssrc_ = packet->header.ssrc;
  }
  arrivals_.note(packet->header.sequence, now);
  packets_resent_ += payload->header.flags.resent && !payload->filler() ? 1 : 0;
  if (payload->filler()) parcels_.push(payload->content, playout_, now);
  reassembler_.push(*payload, {now, packet->header.marker, packet->header.timestamp});
  return true;
}

std::optional<TimedFrame> Receiver::pop(Time now) {
  std::optional<ReceivedFrame> frame = reassembler_.pop(now);
  if (!frame) return std::nullopt;
  const Time time = frame->bytes.empty() ? now : playout_.place_picture(static_cast<u32>(frame->label), now);
  return TimedFrame{*std::move(frame), time};
}

void Receiver::report_rate(const void* reporter, u32 kbps, Time now) {
  lowest_kbps(now);
  reports_[reporter] = {kbps, now + kReportLifetime};
}

// Forgets the reporters that have fallen silent or stopped cutting.
std::optional<u32> Receiver::lowest_kbps(Time now) {
  std::erase_if(reports_, [&](const auto& entry) { return entry.second.expiry <= now || entry.second.kbps == 0; });
  std::optional<u32> lowest;
  for (const auto& [reporter, report] : reports_) lowest = std::min(report.kbps, lowest.value_or(report.kbps));
  return lowest;
}

Time Receiver::next_feedback() const {
  return last_feedback_ + (arrivals_.has_new_gap() ? kLossFeedbackInterval : kFeedbackInterval);
}

std::optional<Data> Receiver::feedback(Time now) {
  const size_t waiting = arrivals_.unreported();
  if (!sender_ssrc_ || waiting == 0 || (now < next_feedback() && waiting < kFeedbackPackets)) return std::nullopt;
  last_feedback_ = now;
  const WholeFrames whole = reassembler_.whole_frames();
  state_.newest_frame = whole.newest;
  state_.whole_frames = whole.mask;
  Control control{.arrivals = arrivals_.report(now), .lowest_kbps = lowest_kbps(now)};
  if (says_state_) control.receiver = state_;
  if (request_ != PictureRequest::none && now >= next_picture_request_) {
    // A full intra request goes with a picture loss indication, since a sender of release 1.0.0 knows only the latter.
    control.picture_lost = true;
    if (request_ == PictureRequest::key_frame) control.key_frame_request = key_frame_requests_++;
    request_ = PictureRequest::none;
    next_picture_request_ = now + kPictureRequestInterval;
  }
  return write_control(control, own_ssrc_, *sender_ssrc_);
}

std::optional<Time> Receiver::deadline() const {
  const Time next =
      std::min({reassembler_.deadline().value_or(Time::max()), parcels_.deadline(playout_).value_or(Time::max()),
                arrivals_.unreported() > 0 ? next_feedback() : Time::max()});
  return next < Time::max() ? std::optional(next) : std::nullopt;
}

}  // namespace tpc::link
