#include "link/sender.h"

#include <algorithm>
#include <cassert>
#include <utility>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// Between frames, a filler this often keeps the receiver from timing out, and feedback coming.
constexpr Time kFillerInterval = 100ms;

// Parity is sized for at least this, since the first loss comes unannounced.
constexpr double kLeastLoss = 0.003;

constexpr Time kAssumedDuration = Time(1s) / 30;
constexpr Time kShortestDuration = 1ms;
constexpr Time kLongestDuration = 10s;

// What may wait in the pacer is the stream's VBV buffer, up to kLongestBuffer, plus two frames or kLeastBacklog if that
// is longer.
constexpr Time kLeastBacklog = 60ms;
constexpr Time kLongestBuffer = 2s;

// The rate dips whenever the link is found full, before the encoder can know. The base layer must fit even then.
constexpr double kBaseLayerFraction = 0.7;

constexpr Time kPictureRequestInterval = 500ms;
constexpr Time kRemoteRateLifetime = 1s;

// A source is still once it has sent nothing for this long. A viewer who lacks its picture then gets it again, as much
// of it as the link carries in kRepeatDuration. Without feedback, anyone may have joined, so it is repeated for ever.
constexpr Time kStillAfter = 300ms;
constexpr Time kRepeatDuration = 1s;
constexpr Time kBlindRepeatAfter = 1s;

// After a seek or a gap, a key frame stands in for a predicted frame whose reference the viewer lacks. The frames after
// it predict from it, so it may take as long as a key frame does in the default VBV buffer.
constexpr Time kStandInDuration = 500ms;

// Whole seconds are converted separately, so that the conversion cannot overflow.
u32 ticks_of(Time time) {
  const auto whole = std::chrono::floor<std::chrono::seconds>(time);
  return static_cast<u32>((whole + std::chrono::round<RtpTicks>(time - whole)).count());
}

u32 kbps(double rate) { return static_cast<u32>(std::clamp(rate / 1000, 1.0, 2e9)); }

}  // namespace

Result<Sender> Sender::create(const SenderSettings& settings, Time now) {
  if (settings.mtu <= kRtpHeaderSize + kPayloadHeaderSize + settings.trailer_size || settings.limits.least <= 0) {
    return Status(Error::invalid_argument, "the MTU or the least bitrate is too small");
  }
  Result<Cutter> cutter = Cutter::create();
  if (!cutter.ok()) return cutter.status();
  return Sender(settings, *std::move(cutter), now);
}

Sender::Sender(const SenderSettings& settings, Cutter cutter, Time now)
    : settings_(settings),
      cutter_(std::move(cutter)),
      estimator_(settings.limits),
      pacer_(overhead()),
      log_(settings.first_index),
      start_(now),
      last_sent_(now),
      timestamp_(settings.first_timestamp),
      frame_kbps_(kbps(estimator_.rate())),
      next_picture_request_(now),
      timestamp_offset_(settings.first_timestamp) {}

Time Sender::duration_of(const FrameInfo& info, const Timing& timing, Time now) {
  const std::optional<Time> before = std::exchange(last_pushed_, timing.time.value_or(now));
  const Fraction rate = info.format.frame_rate;
  std::optional<Time> duration = timing.duration ? timing.duration : info.timing.duration;
  if (rate.numerator > 0) {
    const Time stated(i64{std::nano::den} * rate.denominator / rate.numerator);
    duration = frame_rate_.measure(timing.time ? timing.time : info.timing.time, stated).value_or(stated);
  }
  if (!duration && before && last_pushed_ > before) duration = *last_pushed_ - *before;
  return std::clamp(duration.value_or(kAssumedDuration), kShortestDuration, kLongestDuration);
}

Protection Sender::protection() const {
  return {settings_.mtu - kRtpHeaderSize - settings_.trailer_size, std::max(estimator_.loss(), kLeastLoss)};
}

// Where the stream's time jumps back, as in a loop, the RTP timestamp advances by the time that has passed.
u32 Sender::timestamp_of(Time time, Time now) {
  if (last_stamp_ && time < last_stamp_->time)
    timestamp_offset_ = last_stamp_->timestamp + ticks_of(now - last_stamp_->pushed) - ticks_of(time);
  last_stamp_ = {time, now, timestamp_offset_ + ticks_of(time)};
  return last_stamp_->timestamp;
}

void Sender::skip(Bytes frame, Time now) {
  const Result<FrameInfo> info = inspect(frame);
  if (!info.ok()) return;
  last_picture_.add(frame, *info, now, true);
  skipped_ = true;
}

void Sender::note_gap() {
  last_picture_.forget();
  skipped_ = after_gap_ = true;
}

Result<SentFrame> Sender::push(Bytes frame, const Timing& timing, Time now) {
  const Result<FrameInfo> info = inspect(frame);
  if (!info.ok()) return info.status();
  last_picture_.add(frame, *info, now, skipped_);
  after_gap_ = after_gap_ && !last_picture_.complete();
  if (after_gap_) {
    request_ = std::max(request_, PictureRequest::heal);
    return SentFrame{};
  }
  const bool stands_in = std::exchange(skipped_, false) && info->predicted && !last_picture_.key_frame().empty();
  const Result<FrameShape> shape = shape_of(frame);
  if (!shape.ok()) return shape.status();
  if (!last_pushed_) estimator_.begin(now);
  estimator_.advance(now);
  const double rate = estimator_.rate();
  const Time duration = duration_of(*info, timing, now);
  const u32 timestamp = timestamp_of(timing.time.value_or(now - start_), now);
  if (stands_in) {
    stood_in_at_ = now;
    return queue_picture(kStandInDuration, timestamp, now);
  }
  const auto kbps_within = [&](size_t budget) {
    // If no packet fits the budget, the cutter still gets a rate to save up: about what headers would leave of it.
    const size_t frame_size =
        std::max(size_that_fits(*shape, protection(), overhead(), budget), std::min(budget / 4, overhead()));
    return kbps(8 * static_cast<double>(frame_size) / seconds(duration));
  };
  const auto own_budget = static_cast<size_t>(rate * seconds(duration) / 8);
  const size_t budget = own_budget + std::min(std::exchange(unspent_, 0), own_budget);
  frame_kbps_ = kbps_within(own_budget);

  const Status set = cutter_.set({.bitrate_kbps = budget == own_budget ? frame_kbps_ : kbps_within(budget)});
  if (!set.ok()) return set;
  const Result<CutterOutput> output =
      cutter_.cut(frame.first(std::min(frame.size(), kMaxFrameSize)), {timing.time, duration});
  if (!output.ok()) return output.status();
  if (output->skipped) {
    missed_at_ = now + Time(1);
    return SentFrame{};
  }

  const Time buffer = std::min<Time>(std::chrono::milliseconds(info->vbv_ms), kLongestBuffer);
  // The pacer runs a quarter faster than the rate, and so works off a stand-in's backlog.
  const Time excess = stood_in_at_ ? std::max(kStandInDuration - (now - *stood_in_at_) / 5, Time()) : Time();
  pacer_.trim(buffer + excess + std::max(2 * duration, kLeastBacklog), rate);
  const size_t wire_size = queue(output->frame, *shape, timestamp, duration, now);
  // Rounding down to whole layers and packets can leave much of a small budget unspent, and other flows would soon take
  // that capacity. So the rest goes to the next frame. For a stream with a VBV buffer, the cutter carries it over.
  if (output->frame.changed && info->vbv_ms == 0) unspent_ = budget - std::min(budget, wire_size);
  return SentFrame{output->frame.size(), output->frame.changed, output->frame.damaged};
}

size_t Sender::queue(const CutFrame& frame, const FrameShape& shape, u32 timestamp, Time duration, Time now) {
  Payloads payloads = packetise(frame, shape, frame_number_++, protection());
  const size_t wire_size = payloads.count() * (payloads.payload_size + overhead());
  last_frame_ = {now, now, payloads.parity_count};
  pacer_.push({std::move(payloads), timestamp, duration}, now);
  return wire_size;
}

void Sender::repeat_picture_if_missed(Time now) {
  const Time still_for = now - std::max(last_frame_.last_packet_sent, last_stamp_->pushed);
  const bool missed = missed_at_ > last_picture_.needs_frames_from();
  if (!pacer_.empty() || (estimator_.timed_out() ? still_for < kBlindRepeatAfter : !missed || still_for < kStillAfter))
    return;
  missed_at_.reset();
  queue_picture(kRepeatDuration, last_stamp_->timestamp + ticks_of(now - last_stamp_->pushed), now);
}

// Queues a key frame of the current picture, cut to what the link carries in `duration`.
SentFrame Sender::queue_picture(Time duration, u32 timestamp, Time now) {
  const Bytes frame = last_picture_.key_frame();
  const Result<FrameShape> shape = shape_of(frame);
  if (!shape.ok()) return {};
  const auto budget = static_cast<size_t>(estimator_.rate() * seconds(duration) / 8);
  const Result<CutFrame> kept =
      cut(frame, {std::max(size_that_fits(*shape, protection(), overhead(), budget), shape->head_size)});
  if (!kept.ok() || kept->size() > kMaxFrameSize) return {};
  queue(*kept, *shape, timestamp, duration, now);
  return {kept->size(), kept->changed};
}

// Counts losses, and notes whether the last frame lost more than its parity covers. The viewer's decoder reports the
// loss of earlier frames itself.
void Sender::note_losses(const Feedback& feedback) {
  for (const PacketOutcome& outcome : feedback.outcomes) {
    if (!outcome.lost) continue;
    ++stats_.packets_lost;
    if (outcome.sent < last_frame_.queued || outcome.sent > last_frame_.last_packet_sent) continue;
    if (last_frame_.parity_left == 0) missed_at_ = outcome.sent + Time(1);
    last_frame_.parity_left -= std::min<size_t>(last_frame_.parity_left, 1);
  }
}

void Sender::wrap(const PacedPayload& payload, Time now, Datagram& datagram) {
  const size_t wire_size = payload.bytes.size() + overhead();
  datagram.index = log_.add(now, wire_size);
  datagram.bytes.clear();
  put_rtp_header(datagram.bytes, {settings_.ssrc, static_cast<u16>(datagram.index), payload.timestamp, payload.last});
  datagram.bytes.insert(datagram.bytes.end(), payload.bytes.begin(), payload.bytes.end());
  assert(datagram.bytes.size() + settings_.trailer_size <= settings_.mtu);
  timestamp_ = payload.timestamp;
  last_sent_ = now;
  ++stats_.packets;
}

bool Sender::pop(Time now, Datagram& datagram) {
  if (!last_pushed_) return false;
  estimator_.advance(now);
  repeat_picture_if_missed(now);
  if (const std::optional<PacedPayload> payload = pacer_.pop(now, estimator_.rate())) {
    last_frame_.last_packet_sent = now;
    wrap(*payload, now, datagram);
    return true;
  }
  if (now < last_sent_ + kFillerInterval) return false;
  Data filler;
  put_payload_header(filler, {});
  wrap({filler, timestamp_, false}, now, datagram);
  return true;
}

std::optional<Time> Sender::deadline(Time now) const {
  if (!last_pushed_) return std::nullopt;
  return std::min(pacer_.deadline(now).value_or(Time::max()), last_sent_ + kFillerInterval);
}

void Sender::receive(Bytes datagram, Time now) {
  const Control control = read_control(datagram, settings_.ssrc);
  if (control.picture_lost || control.key_frame_request) {
    request_ = std::max(request_, control.key_frame_request ? PictureRequest::key_frame : PictureRequest::heal);
    missed_at_ = now;
  }
  if (control.lowest_kbps) {
    remote_kbps_ = *control.lowest_kbps;
    remote_kbps_expiry_ = now + kRemoteRateLifetime;
  }
  if (!control.arrivals) return;
  const std::optional<u32> ssrc = sender_ssrc(datagram);
  const bool newcomer = std::exchange(receiver_ssrc_, ssrc) != ssrc;
  if (newcomer) estimator_.forget_path();
  if (estimator_.timed_out() ||
      (newcomer && control.arrivals->first_sequence != static_cast<u16>(settings_.first_index)))
    missed_at_ = now;
  const Feedback feedback = log_.match(*control.arrivals, now);
  ++stats_.reports;
  note_losses(feedback);
  estimator_.add(feedback, now);
}

Data Sender::goodbye() const { return write_control({.goodbye = true}, settings_.ssrc, settings_.ssrc); }

PictureRequest Sender::take_picture_request(Time now) {
  if (request_ == PictureRequest::none || now < next_picture_request_) return PictureRequest::none;
  next_picture_request_ = now + kPictureRequestInterval;
  return std::exchange(request_, PictureRequest::none);
}

u32 Sender::lowest_kbps(Time now) const {
  if (estimator_.timed_out()) return 0;
  const u32 own = kbps(1000 * kBaseLayerFraction * frame_kbps_);
  return remote_kbps_ > 0 && now < remote_kbps_expiry_ ? std::min(own, remote_kbps_) : own;
}

SenderStats Sender::stats() const {
  SenderStats stats = stats_;
  stats.link_kbps = kbps(estimator_.rate());
  stats.rate_reason = estimator_.reason();
  stats.loss = estimator_.loss();
  stats.round_trip = estimator_.round_trip();
  stats.timed_out = estimator_.timed_out();
  return stats;
}

}  // namespace tpc::link
