// The sending end of a link: frames and feedback in, datagrams out. It owns no socket and reads no clock.
#pragma once

#include "link/congestion/estimator.h"
#include "link/congestion/pacer.h"
#include "link/last_picture.h"
#include "tpc/cutter.h"
#include "tpc/frame_rate_meter.h"

namespace tpc::link {

// What IPv4 and UDP add to a datagram.
inline constexpr size_t kNetworkOverhead = 28;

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

struct SentFrame {
  size_t size = 0;  // 0: the rate is too low for this frame, and it is skipped.
  bool cut = false;
  bool damaged = false;
};

struct SenderStats {
  u32 link_kbps = 0;
  const char* rate_reason = "";  // Why that last changed, as a string literal.
  double loss = 0;               // The fraction of packets lost lately.
  Time round_trip{};
  u64 packets = 0;
  u64 packets_lost = 0;
  u64 reports = 0;         // From the receiver.
  bool timed_out = false;  // No feedback is coming.
};

class Sender {
 public:
  static Result<Sender> create(const SenderSettings& settings, Time now);

  void set_limits(const RateLimits& limits) { estimator_.set_limits(limits); }

  // Cuts the frame to the link's rate, and queues it. `timing.time` sets its RTP timestamp.
  Result<SentFrame> push(Bytes frame, const Timing& timing, Time now);

  // Takes a frame that comes before the target of a seek. It is not sent, but the next may be predicted from it.
  void skip(Bytes frame, Time now);

  // The next frame is predicted from one that never came. push() asks for healing, and skips frames until their picture
  // is complete.
  void note_gap();

  // Writes the next datagram that is due over `datagram`, whose memory it reuses. Call it until it returns false, and
  // again at deadline() and after push().
  bool pop(Time now, Datagram& datagram);
  [[nodiscard]] std::optional<Time> deadline(Time now) const;

  // Nothing of any frame is left to send.
  [[nodiscard]] bool drained() const { return pacer_.empty(); }

  // Takes a datagram from the receiver.
  void receive(Bytes datagram, Time now);

  // The RTCP datagram that ends the stream.
  [[nodiscard]] Data goodbye() const;

  // Gives each of the viewer's requests once, at a bounded rate.
  PictureRequest take_picture_request(Time now);

  // The rate, without headers or parity, that the base layer should stay under to cross this link and any cut
  // downstream of the receiver. 0 while nobody answers: an absent viewer must not lower the base layer of the others.
  [[nodiscard]] u32 lowest_kbps(Time now) const;

  [[nodiscard]] SenderStats stats() const;
  [[nodiscard]] std::optional<u32> receiver_ssrc() const { return receiver_ssrc_; }

 private:
  Sender(const SenderSettings& settings, Cutter cutter, Time now);

  [[nodiscard]] size_t overhead() const { return kRtpHeaderSize + settings_.trailer_size + kNetworkOverhead; }
  [[nodiscard]] Protection protection() const;
  u32 timestamp_of(Time time, Time now);
  // Returns the bytes that the frame takes on the wire.
  size_t queue(const CutFrame& frame, const FrameShape& shape, u32 timestamp, Time duration, Time now);
  void repeat_picture_if_missed(Time now);
  SentFrame queue_picture(Time duration, u32 timestamp, Time now);
  void note_losses(const Feedback& feedback);
  Time duration_of(const FrameInfo& info, const Timing& timing, Time now);
  void wrap(const PacedPayload& payload, Time now, Datagram& datagram);

  SenderSettings settings_;
  Cutter cutter_;
  Estimator estimator_;
  Pacer pacer_;
  SentLog log_;
  SenderStats stats_;
  Time start_;
  Time last_sent_;
  std::optional<Time> last_pushed_;
  u32 timestamp_;
  u16 frame_number_ = 0;
  u32 frame_kbps_;
  size_t unspent_ = 0;  // Bytes on the wire that the last cut frame left of its budget.
  std::optional<u32> receiver_ssrc_;
  u32 remote_kbps_ = 0;
  Time remote_kbps_expiry_{};
  PictureRequest request_ = PictureRequest::none;
  Time next_picture_request_;

  FrameRateMeter frame_rate_;
  struct Stamp {
    Time time;
    Time pushed;
    u32 timestamp;
  };
  std::optional<Stamp> last_stamp_;
  u32 timestamp_offset_;

  LastPicture last_picture_;
  std::optional<Time> stood_in_at_;
  bool after_gap_ = false;
  bool skipped_ = false;           // The viewer lacks the frames that the next is predicted from.
  std::optional<Time> missed_at_;  // When the viewer last missed a frame.
  struct LastFrame {
    Time queued{};
    Time last_packet_sent{};
    size_t parity_left = 0;  // How many more lost packets its parity could make up for.
  } last_frame_;
};

}  // namespace tpc::link
