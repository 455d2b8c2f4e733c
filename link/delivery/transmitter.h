// Gets frames to one receiver: protects them, paces them, hears back, and repairs what is lost.
#pragma once

#include "link/congestion/estimator.h"
#include "link/delivery/repair_log.h"
#include "link/parcels/parcel_sender.h"

namespace tpc::link {

// What IPv4 and UDP add to a datagram.
inline constexpr size_t kNetworkOverhead = 28;

// In the long run, repairs take at most this part of the rate, which leaves a base layer its room.
inline constexpr double kRepairShare = 0.3;

struct SenderSettings {
  size_t mtu = kDefaultMtu;
  size_t trailer_size = 0;  // What the caller appends to every datagram, within the MTU.
  RateLimits limits{};
  // Choose these at random.
  u32 ssrc = 0;
  i64 first_index = 0;
  u32 first_timestamp = 0;
};

struct Datagram {
  Data bytes;
  i64 index = 0;  // The extended RTP sequence number: the count of wraps is above the low 16 bits.
};

struct OutgoingFrame {
  const CutFrame& frame;
  FrameShape shape;  // These two are of the frame before it was cut.
  const FrameInfo& info;
  u32 timestamp;
  Time duration;
};

// What a datagram from the receiver means for the pictures.
struct Heard {
  PictureRequest request = PictureRequest::none;
  std::optional<u32> lowest_kbps{};
  bool new_receiver = false;
  bool joined_late = false;  // It was not there for the first packet, or was out of touch.
  // When a packet was sent whose loss left the newest frame incomplete. A decoder reports earlier losses itself.
  std::optional<Time> newest_frame_hit{};
  bool repaired_late = false;  // It caused repairs, in a stream whose frames are repaired after their time.
};

struct SenderStats {
  u32 link_kbps = 0;
  const char* rate_reason = "";  // Why that last changed, as a string literal.
  double loss = 0;               // The fraction of packets lost lately.
  Time round_trip{};
  u64 packets = 0;
  u64 packets_lost = 0;
  u64 packets_resent = 0;
  u64 frames_repaired = 0;
  u64 data_dropped = 0;     // Messages that were given up.
  u64 reports = 0;          // From the receiver.
  bool data_waits = false;  // Some has not arrived yet.
  bool timed_out = false;   // No feedback is coming.
  int readable_format = 0;  // These three as in ReceiverState. 0: no receiver has answered.
  int wanted_format = 0;
  bool reads_gcm = false;
};

class Transmitter {
 public:
  Transmitter(const SenderSettings& settings, Time now);

  // Call it before sizing a frame.
  void begin_frame(Time now);

  // Takes what a receiver has said of itself in its call, ahead of any feedback.
  void greet(u32 receiver_ssrc, const ReceiverState& state);

  // What sound and data leave of the link's rate.
  [[nodiscard]] double video_rate(Time now) const;

  [[nodiscard]] Estimator& estimator() { return estimator_; }
  [[nodiscard]] const Estimator& estimator() const { return estimator_; }
  [[nodiscard]] RepairLog& repair_log() { return repair_log_; }

  // The size to cut a frame to, so that it takes `budget` bytes on the wire.
  [[nodiscard]] size_t size_within(const FrameShape& shape, bool repairable, Time duration, size_t budget) const;

  // See Estimator::room().
  [[nodiscard]] double room(Time duration, Time now) const;

  struct Queued {
    i64 number;
    size_t wire_size;
  };
  Queued send(const OutgoingFrame& frame, Time now);

  void send_parcel(const PartHeader& header, Bytes bytes, Time now);

  // The bytes on the wire of the repairs since the last call.
  size_t take_repair_bytes() { return std::exchange(repair_bytes_, 0); }

  // Drops what is left of the oldest frames until the rest can be sent within `time`.
  void trim(Time time);

  // Sends and repairs no more of the frames so far.
  void abandon_frames();

  // See Sender.
  bool pop(Time now, Datagram& datagram);
  [[nodiscard]] std::optional<Time> deadline(Time now) const;
  Heard receive(Bytes datagram, Time now);

  [[nodiscard]] bool drained() const { return pacer_.empty(); }
  [[nodiscard]] bool delivered() const;
  [[nodiscard]] Time last_frame_sent() const { return last_frame_.last_packet_sent; }
  [[nodiscard]] size_t overhead() const { return kRtpHeaderSize + settings_.trailer_size + kNetworkOverhead; }
  [[nodiscard]] SenderStats stats() const;
  [[nodiscard]] std::optional<u32> receiver_ssrc() const { return receiver_ssrc_; }

  // Whether frames that allow it are repaired after their time.
  [[nodiscard]] bool repairs_late() const { return receiver_.has_value(); }

 private:
  [[nodiscard]] Time repair_in_time() const;
  [[nodiscard]] Protection protection(bool repaired_late, Time duration) const;
  [[nodiscard]] Time filler_due() const;
  [[nodiscard]] bool one_way() const { return stats_.reports == 0 && estimator_.timed_out(); }
  void wrap(const PacedPayload& payload, Time now, Datagram& datagram);
  std::optional<Time> count_losses(const Feedback& feedback);
  bool repair(const Feedback& feedback, Time now);

  SenderSettings settings_;
  Estimator estimator_;
  Pacer pacer_;
  SentLog log_;
  RepairLog repair_log_;
  ParcelSender parcels_;
  SenderStats stats_;
  bool begun_ = false;
  Time last_sent_;
  Time allowance_time_;
  double repair_allowance_ = 0;  // In bytes, at that time.
  u32 timestamp_;
  i64 frame_number_ = 0;
  size_t repair_bytes_ = 0;
  bool last_was_filler_ = false;
  std::optional<u32> receiver_ssrc_;
  std::optional<ReceiverState> receiver_;

  struct LastFrame {
    Time queued{};
    Time last_packet_sent{};
    Time duration{};
    size_t parity_left = 0;  // How many more lost packets its parity could make up for.
    bool repaired_late = false;
  } last_frame_;
};

}  // namespace tpc::link
