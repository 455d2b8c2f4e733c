#include "link/websocket/web_viewer.h"

#include <utility>

#include "link/congestion/target_rate.h"

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

enum Reply : u8 { acknowledge = 1, heal = 2, sound_on = 3, sound_off = 4 };
constexpr u32 kHasSound = 1;
constexpr Time kBusyUnit = 100us;

constexpr Time kPingInterval = 500ms;
constexpr Time kSoundTimeout = 2s;
constexpr Time kRequestInterval = 500ms;
constexpr double kGreatestJoinRate = 8e6;

// Leaving a predicted frame out spoils those after it, so it goes unless it would be this much too late.
constexpr Time kLatestPredictedFrame = 100ms;

// These are as for our own link.
constexpr Time kStillAfter = 300ms;
constexpr Time kStandInDuration = 500ms;
constexpr Time kLongestDuration = 100ms;
constexpr double kCreditShare = 0.3;

}  // namespace

void WebViewer::prepare(u32 max_kbps, Time origin) {
  flow_.set_ceiling(1000.0 * max_kbps);
  origin_ = origin;
}

void WebViewer::send(Kind kind, std::initializer_list<Bytes> parts, Time time, Time duration, Time now) {
  const u32 token = unpredictable_();
  const auto microseconds = static_cast<u64>(std::max(time, Time()) / 1us);
  Data& message = messages_.emplace_back();
  put_field(message, static_cast<u32>(kind), 1);
  put_field(message, last_sound_ > now - kSoundTimeout ? kHasSound : 0, 1);
  put_field(message, static_cast<u32>(std::clamp<i64>(flow_.delay() / 1ms, 0, 0xFFFF)), 2);
  for (const u32 word : {token, static_cast<u32>(microseconds >> 32), static_cast<u32>(microseconds)})
    put_field(message, word, 4);
  for (const Bytes part : parts) message.insert(message.end(), part.begin(), part.end());
  const Time captured = time <= now && time > now - 1s ? time : now;
  flow_.note_sent({token, message.size() - kWebHeaderSize, duration, captured}, now);
}

// Just before a frame, the link is at its emptiest.
void WebViewer::ping_if_due(Time now) {
  if (now < next_ping_ || flow_.is_full(now)) return;
  next_ping_ = now + kPingInterval;
  send(Kind::ping, {}, now, {}, now);
}

void WebViewer::send_sound(const Parcel& parcel, Time now) {
  last_sound_ = now;
  if (!wants_sound_ || parcel.bytes.empty() || flow_.is_full(now)) return;
  if (parcel.duration > 1ms)
    sound_rate_ +=
        (8 * static_cast<double>(parcel.bytes.size() + kWebHeaderSize) / seconds(parcel.duration) - sound_rate_) / 8;
  send(parcel.kind == ParcelKind::mono_opus ? Kind::mono_opus : Kind::stereo_opus, {parcel.bytes}, parcel.time, {},
       now);
}

bool WebViewer::receive(Bytes message, Time now) {
  if (message.size() != kWebReplySize) return false;
  if (message[0] == acknowledge)
    return flow_.note_ack(get_field(message, 4, 4), kBusyUnit * get_field(message, 2, 2), now);
  if (message[0] == heal) request_ = std::max(request_, PictureRequest::heal);
  if (message[0] == sound_on || message[0] == sound_off) wants_sound_ = message[0] == sound_on;
  if (!wants_sound_) sound_rate_ = 0;
  return message[0] >= heal && message[0] <= sound_off;
}

u32 WebViewer::frame_kbps() const { return kbps(std::max(flow_.rate() - sound_rate_, flow_.rate() / 4)); }

u32 WebViewer::lowest_kbps(Time now) const {
  return flow_.is_full(now) ? 0 : kbps(1000 * kBaseLayerFraction * frame_kbps());
}

PictureRequest WebViewer::take_picture_request(Time now) {
  if (request_ == PictureRequest::none || now < next_request_ || flow_.overdue({}, now) > kLatestPredictedFrame)
    return PictureRequest::none;
  next_request_ = now + kRequestInterval;
  return std::exchange(request_, PictureRequest::none);
}

void WebViewer::note_join(u32 usual_kbps, Time /*now*/) {
  cuts_ = lacks_picture_ = true;
  flow_.start_at(std::min(1000.0 * usual_kbps, kGreatestJoinRate));
}

void WebViewer::break_picture() {
  broken_ = lacks_picture_ = true;
  request_ = PictureRequest::key_frame;
}

// A key frame of the current picture, cut to what the link carries in a moment.
SentFrame WebViewer::send_picture(Time now) {
  const auto budget = static_cast<size_t>(125 * frame_kbps() * seconds(kStandInDuration));
  const Result<CutFrame> kept = cut(last_picture_->key_frame(), {budget});
  if (!kept.ok()) return {};
  send(Kind::frame, {kept->header(), kept->body}, now, kStandInDuration, now);
  lacks_picture_ = broken_ = false;
  return {kept->size(), kept->changed};
}

Result<SentFrame> WebViewer::push(Bytes frame, const Timing& timing, Time now) {
  const Result<FrameInfo> info = inspect(frame);
  if (!info.ok()) return info.status();
  cuts_ = lacks_picture_ = true;
  const Time duration = clock_.duration_of(info->format.frame_rate, timing, info->timing, now);
  const bool referenced = info->floor_size > 0;
  if (flow_.is_full(now) || flow_.overdue(duration, now) > (referenced ? kLatestPredictedFrame : Time())) {
    if (referenced) break_picture();
    return SentFrame{};
  }
  ping_if_due(now);
  if (std::exchange(skipped_, false) && info->predicted) return send_picture(now);
  // A rolling refresh mends the picture as it goes. Otherwise the frames until the next key frame would be wrong.
  if (broken_ && info->predicted && info->sweep_length == 0) {
    request_ = PictureRequest::key_frame;
    return SentFrame{};
  }
  if (!info->predicted) request_ = PictureRequest::none;

  if (const Status status = cutter_.set({.bitrate_kbps = frame_kbps()}); !status.ok()) return status;
  const Result<CutterOutput> output =
      cutter_.cut(frame.first(std::min(frame.size(), kMaxFrameSize)), {timing.time, duration});
  if (!output.ok()) return output.status();
  if (output->skipped) return SentFrame{};
  const CutFrame& kept = output->frame;
  send(Kind::frame, {kept.header(), kept.body}, time_of(timing, now), duration, now);
  lacks_picture_ = broken_ = false;
  return SentFrame{kept.size(), kept.changed, kept.damaged, info->version};
}

bool WebViewer::advance(Time now) {
  if (flow_.awaits_frame_or_ping() || flow_.is_full(now)) return false;
  ping_if_due(now);
  const bool wants_picture = lacks_picture_ || request_ != PictureRequest::none;
  if (!cuts_ || !wants_picture || now - last_picture_->last_added() < kStillAfter || now < next_still_) return false;
  next_still_ = now + 2 * kRequestInterval;
  if (send_picture(now).size == 0) return true;
  request_ = PictureRequest::none;
  return false;
}

Time WebViewer::note_picture(const VideoFormat& format, const Timing& timing, Time now) {
  sharp_ = false;
  const Fraction rate = format.frame_rate;
  const Time nominal = rate.numerator > 0 ? Time(1s) * rate.denominator / rate.numerator : Time();
  return std::min(clock_.duration_of(rate, timing, {}, now), std::max(nominal, kLongestDuration));
}

std::optional<FrameOrder> WebViewer::order(Time duration, Time now) {
  if (std::exchange(cuts_, false)) request_ = PictureRequest::key_frame;
  if (flow_.is_full(now) || flow_.overdue(duration, now) > Time()) return std::nullopt;
  const double bytes_a_second = 125.0 * frame_kbps();
  const double own = bytes_a_second * seconds(duration);
  credit_ = std::clamp(credit_ + bytes_a_second * seconds(now - std::exchange(last_order_, now)), -8 * own, own);
  const double budget = own + kCreditShare * (credit_ - own);
  if (budget < own / 5) return std::nullopt;
  return FrameOrder{.closed_loop = true,
                    .format = kNewestFormat,
                    .size = static_cast<u32>(std::clamp(budget, 1.0, kMaxFrameSize / 4.0)),
                    .duration = duration,
                    .key_frame = std::exchange(request_, PictureRequest::none) != PictureRequest::none};
}

Status WebViewer::deliver(const EncodedFrame& frame, const FrameOrder& order, const Timing& timing, Time now) {
  ping_if_due(now);
  send(Kind::frame, {frame.bytes}, time_of(timing, now), order.duration, now);
  credit_ -= static_cast<double>(frame.bytes.size() + kWebHeaderSize);
  sharp_ = frame.sharp;
  return {};
}

}  // namespace tpc::link
