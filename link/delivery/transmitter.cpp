#include "link/delivery/transmitter.h"

#include <algorithm>
#include <cassert>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// Between frames, a filler this often keeps the receiver from timing out, and feedback coming.
constexpr Time kFillerInterval = 100ms;

// The receiver notices that the last packets were lost only when another arrives. So while repairs are open, fillers
// come more often. On a link that loses packets, the first follows the last packet closely, as TCP's tail loss probe
// does (RFC 8985), and once feedback is overdue they take a share of the rate, to find the end of a burst at once.
constexpr Time kProbeInterval = 40ms;
constexpr Time kTailProbeDelay = 10ms;
constexpr Time kShortestProbeInterval = 3ms;
constexpr double kProbeShare = 0.05;
constexpr double kLossyLink = 0.002;

// Without repairs, parity is sized for at least this, since the first loss comes unannounced.
constexpr double kLeastLoss = 0.003;

// Frames are kept for no longer than this, whatever latency a receiver claims.
constexpr Time kLongestLatency = 2s;

// Repairs may run ahead of kRepairShare by what the rate carries in this time.
constexpr Time kRepairBurst = 400ms;

// Besides a round trip, a repair takes this long to be asked for and to leave.
constexpr Time kRepairSlack = 10ms;

// What it costs that a frame waits for its repair, for each frame's time until that comes, as a fraction of the frame's
// bytes. Those frames lose about 3 dB each, as a frame with half its bytes does, and some freeze.
constexpr double kFailureCost = 0.9;

// Pictures keep this part of the rate, however much sound and data take.
constexpr double kLeastVideoShare = 0.1;

}  // namespace

Transmitter::Transmitter(const SenderSettings& settings, Time now)
    : settings_(settings),
      estimator_(settings.limits),
      pacer_(overhead()),
      log_(settings.first_index),
      parcels_(settings.mtu - kRtpHeaderSize - settings.trailer_size, overhead()),
      last_sent_(now),
      allowance_time_(now - kLongestLatency),
      timestamp_(settings.first_timestamp) {}

void Transmitter::begin_frame(Time now) {
  if (!std::exchange(begun_, true)) estimator_.begin(now);
  estimator_.advance(now);
}

void Transmitter::greet(u32 receiver_ssrc, const ReceiverState& state) {
  receiver_ssrc_ = receiver_ssrc;
  receiver_ = state;
}

double Transmitter::video_rate(Time now) const {
  return std::max(estimator_.rate() - parcels_.rate(now), kLeastVideoShare * estimator_.rate());
}

void Transmitter::send_parcel(const PartHeader& header, Bytes bytes, Time now) {
  begin_frame(now);
  // Release 1.0.0 would ignore it.
  if (receiver_ || !receiver_ssrc_) parcels_.add(header, bytes, now);
}

bool Transmitter::delivered() const {
  return !pacer_.deadline() && !parcels_.deadline() &&
         (one_way() || (receiver_ssrc_ && !receiver_) || (repair_log_.empty() && parcels_.delivered()));
}

// The receiver waits `latency` from the end of a frame, and a repair takes as long to get there as that end did.
Time Transmitter::repair_in_time() const {
  return receiver_
             ? std::min<Time>(std::chrono::milliseconds(receiver_->latency_ms), kLongestLatency) - kRepairSlack / 2
             : Time();
}

Protection Transmitter::protection(bool repaired_late, Time duration) const {
  const size_t payload = settings_.mtu - kRtpHeaderSize - settings_.trailer_size;
  const Time repair_time = estimator_.round_trip() + kRepairSlack;
  // One repair in time may be lost itself, so parity is spared only if there is time for two.
  const bool in_time = repair_in_time() > 2 * repair_time;
  if (!receiver_ || estimator_.timed_out() || (!repaired_late && !in_time))
    return {payload, std::max(estimator_.loss(), kLeastLoss)};
  const LossPattern& pattern = estimator_.loss_pattern();
  const double frames_hit = in_time ? 0.5 : std::max(seconds(repair_time) / seconds(duration), 1.0);
  return {payload, pattern.loss(), RepairedLink{pattern.loss_after_loss(), kFailureCost * frames_hit}};
}

size_t Transmitter::size_within(const FrameShape& shape, bool repairable, Time duration, size_t budget) const {
  return size_that_fits(shape, protection(repairable && repairs_late(), duration), overhead(), budget);
}

double Transmitter::room(Time duration, Time now) const {
  return estimator_.room(log_.bytes_in_flight() + pacer_.backlog(), duration, now);
}

Transmitter::Queued Transmitter::send(const OutgoingFrame& frame, Time now) {
  const FrameInfo& info = frame.info;
  const bool independent = !info.predicted || info.recalls;
  // The frame after a break is not repaired late, which tells the receiver to stop waiting for earlier ones.
  const bool in_chain = independent || !repair_log_.chain_broken() || !last_frame_.repaired_late;
  const bool keeps_base_layer = frame.frame.size() >= std::min(frame.shape.base_layer_size, frame.shape.size);
  const bool late =
      repairs_late() && info.repairable && in_chain && keeps_base_layer && (independent || !estimator_.timed_out());
  const PayloadFlags flags{.repaired_late = late, .independent = late && independent};

  const i64 number = frame_number_++;
  SplitFrame split(frame.frame, frame.shape, static_cast<u16>(number), protection(late, frame.duration), flags);
  Payloads payloads = split.payloads();
  const size_t wire_size = payloads.count() * (payloads.payload_size + overhead());
  last_frame_ = {now, now, frame.duration, payloads.parity_count, late};
  pacer_.push({std::move(payloads), frame.timestamp, frame.duration, number}, now);
  if (receiver_) {
    repair_log_.add({number, std::move(split), flags, std::min(frame.shape.base_layer_size, frame.frame.size()),
                     frame.timestamp, frame.duration});
  }
  return {number, wire_size};
}

void Transmitter::trim(Time time) {
  if (const std::optional<i64> newest = pacer_.trim(time, estimator_.rate())) repair_log_.drop_through(*newest);
}

void Transmitter::abandon_frames() {
  pacer_.drop([](const PacedFrame& /*frame*/) { return true; });
  repair_log_.clear();
  repair_bytes_ = 0;
}

void Transmitter::wrap(const PacedPayload& payload, Time now, Datagram& datagram) {
  const PayloadHeader header = read_payload(payload.bytes).value_or(Payload{}).header;
  datagram.index = log_.add(now, payload.bytes.size() + overhead(), header, payload.spacing);
  datagram.bytes.clear();
  put_rtp_header(datagram.bytes, {settings_.ssrc, static_cast<u16>(datagram.index), payload.timestamp, payload.last});
  datagram.bytes.insert(datagram.bytes.end(), payload.bytes.begin(), payload.bytes.end());
  assert(datagram.bytes.size() + settings_.trailer_size <= settings_.mtu);
  if (payload.last) repair_log_.note_last_packet_sent(unwrap(header.frame, frame_number_), now);
  if (header.frame_size > 0) last_frame_.last_packet_sent = now;
  if (header.frame_size > 0 && !header.flags.resent) timestamp_ = payload.timestamp;
  last_sent_ = now;
  last_was_filler_ = payload.bytes.size() == kPayloadHeaderSize;
  ++stats_.packets;
  stats_.packets_resent += header.flags.resent ? 1 : 0;
}

Time Transmitter::filler_due() const {
  if (repair_log_.empty() || estimator_.timed_out()) return last_sent_ + kFillerInterval;
  const bool lossy = estimator_.loss_pattern().loss() > kLossyLink;
  const bool overdue = last_sent_ - estimator_.last_feedback() > kProbeInterval;
  if (!lossy || !pacer_.empty() || (last_was_filler_ && !overdue)) return last_sent_ + kProbeInterval;
  const double filler_bits = 8 * static_cast<double>(kPayloadHeaderSize + overhead());
  const Time least = from_seconds(filler_bits / (kProbeShare * estimator_.rate()));
  return last_sent_ + std::clamp(least, last_was_filler_ ? kShortestProbeInterval : kTailProbeDelay, kFillerInterval);
}

bool Transmitter::pop(Time now, Datagram& datagram) {
  if (!begun_) return false;
  estimator_.advance(now);
  if (pacer_.takes_urgent()) {
    const ParcelSender::Path path{estimator_.rate(), estimator_.loss_pattern().loss(), one_way()};
    if (std::optional<Data> parcels = parcels_.pop(path, now)) pacer_.push_urgent(*std::move(parcels), timestamp_, now);
  }
  if (const std::optional<PacedPayload> payload = pacer_.pop(now, estimator_.pace())) {
    wrap(*payload, now, datagram);
    return true;
  }
  if (now < filler_due()) return false;
  Data filler;
  put_payload_header(filler, {});
  wrap({filler, timestamp_, false}, now, datagram);
  return true;
}

std::optional<Time> Transmitter::deadline(Time now) const {
  if (!begun_) return std::nullopt;
  const std::optional<Time> parcels = pacer_.takes_urgent() ? parcels_.deadline() : std::nullopt;
  return std::max(now,
                  std::min({pacer_.deadline().value_or(Time::max()), parcels.value_or(Time::max()), filler_due()}));
}

std::optional<Time> Transmitter::count_losses(const Feedback& feedback) {
  std::optional<Time> hit;
  for (const PacketOutcome& outcome : feedback.outcomes) {
    if (!outcome.lost) continue;
    ++stats_.packets_lost;
    if (outcome.sent < last_frame_.queued || outcome.sent > last_frame_.last_packet_sent) continue;
    if (last_frame_.parity_left == 0) hit = outcome.sent;
    last_frame_.parity_left -= std::min<size_t>(last_frame_.parity_left, 1);
  }
  return hit;
}

// Returns whether it has queued any.
bool Transmitter::repair(const Feedback& feedback, Time now) {
  for (const PacketNews& news : feedback.news) repair_log_.note(news);
  repair_log_.note(*receiver_);
  const Protection wanted = protection(last_frame_.repaired_late, last_frame_.duration);
  const double bytes_a_second = estimator_.rate() / 8;
  repair_allowance_ =
      std::min(repair_allowance_ + kRepairShare * bytes_a_second * seconds(now - std::exchange(allowance_time_, now)),
               bytes_a_second * seconds(kRepairBurst));
  std::vector<PacedFrame> repairs = repair_log_.repairs(repair_in_time(), wanted, repair_allowance_ > 0, now);
  for (PacedFrame& repair : repairs) {
    const size_t bytes = repair.payloads.count() * (repair.payloads.payload_size + overhead());
    repair_bytes_ += bytes;
    repair_allowance_ -= static_cast<double>(bytes);
    pacer_.push(std::move(repair), now);
  }
  pacer_.drop([&](const PacedFrame& frame) { return frame.repair && !repair_log_.wanted(frame.number); });
  return !repairs.empty();
}

Heard Transmitter::receive(Bytes datagram, Time now) {
  const Control control = read_control(datagram, settings_.ssrc);
  Heard heard{.lowest_kbps = control.lowest_kbps};
  if (control.picture_lost) heard.request = PictureRequest::heal;
  if (control.key_frame_request) heard.request = PictureRequest::key_frame;
  if (!control.arrivals) return heard;

  const std::optional<u32> ssrc = sender_ssrc(datagram);
  heard.new_receiver = std::exchange(receiver_ssrc_, ssrc) != ssrc;
  heard.joined_late = estimator_.timed_out() || (heard.new_receiver && control.arrivals->first_sequence !=
                                                                           static_cast<u16>(settings_.first_index));
  if (heard.new_receiver || !control.receiver) repair_log_.clear();
  if (heard.new_receiver) estimator_.forget_path();
  if (heard.new_receiver && stats_.reports > 0) parcels_.note_new_receiver();
  receiver_ = control.receiver;
  const Feedback feedback = log_.match(*control.arrivals, now);
  ++stats_.reports;
  for (const PacketNews& news : feedback.news) parcels_.note(news);
  heard.newest_frame_hit = count_losses(feedback);
  estimator_.add(feedback, now);
  if (receiver_ && frame_number_ > 0) heard.repaired_late = repair(feedback, now) && last_frame_.repaired_late;
  return heard;
}

SenderStats Transmitter::stats() const {
  SenderStats stats = stats_;
  stats.link_kbps = kbps(estimator_.rate());
  stats.rate_reason = estimator_.reason();
  stats.loss = estimator_.loss();
  stats.round_trip = estimator_.round_trip();
  stats.frames_repaired = repair_log_.frames_repaired();
  stats.data_dropped = parcels_.data_dropped();
  stats.data_waits = parcels_.data_waits();
  stats.timed_out = estimator_.timed_out();
  if (receiver_ssrc_) {
    stats.readable_format = receiver_.value_or(ReceiverState{}).readable_format;
    stats.wanted_format = receiver_.value_or(ReceiverState{}).wanted_format;
    stats.reads_gcm = receiver_.value_or(ReceiverState{}).reads_gcm;
  }
  return stats;
}

}  // namespace tpc::link
