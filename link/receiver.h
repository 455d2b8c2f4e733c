// The receiving end of a link: datagrams in, frames and feedback out. It owns no socket and reads no clock.
#pragma once

#include <algorithm>
#include <array>

#include "link/packets/arrival_log.h"
#include "link/packets/reassembler.h"

namespace tpc::link {

// Where a datagram came from, and the stream it claims to be of.
struct Origin {
  std::array<u8, 18> address{};  // Any bytes that tell hosts and ports apart.
  u32 ssrc = 0;

  bool operator==(const Origin&) const = default;
};

struct TimedFrame {
  ReceivedFrame frame;
  // The playout time. It follows the spacing of the RTP timestamps, clamped to between `latency` ago and now.
  Time time;
};

class Receiver {
 public:
  Receiver(u32 own_ssrc, Time latency);

  [[nodiscard]] bool has_sender(Time now) const { return sender_ && now < sender_expiry_; }

  // False while another sender is alive.
  [[nodiscard]] bool admits(const Origin& origin, Time now) const;

  // Returns whether it was a packet of this format from an admitted sender. Feedback goes to the origin of the last
  // such packet. Call pop() afterwards.
  bool receive(Bytes datagram, const Origin& origin, Time now);

  // Call these until they give nothing, and again at deadline().
  std::optional<TimedFrame> pop(Time now);
  std::optional<Data> feedback(Time now);
  [[nodiscard]] std::optional<Time> deadline() const;

  // These go to the sender with the next feedback.
  void request_picture(PictureRequest request) { request_ = std::max(request_, request); }
  void report_rate(const void* reporter, u32 kbps, Time now);

  // A decoder drifts, but a repair would end that. It needs healing only if the sender makes no repairs.
  void report_repairable_loss() {
    if (!reassembler_.repaired_late()) request_picture(PictureRequest::heal);
  }

  // The newest format of frames that this end takes, and the newest that all the viewers behind it take too.
  void set_formats(int readable, int wanted);

  void set_reads_gcm(bool reads) { state_.reads_gcm = reads; }

  // Feedback comes from this SSRC from now on.
  void set_own_ssrc(u32 ssrc) { own_ssrc_ = ssrc; }

  [[nodiscard]] u64 packets_lost() const { return arrivals_.lost(); }
  [[nodiscard]] u64 packets_resent() const { return packets_resent_; }

 private:
  struct Report {
    u32 kbps;
    Time expiry;
  };

  Time playout_time(u32 timestamp, Time now);
  std::optional<u32> lowest_kbps(Time now);
  [[nodiscard]] Time next_feedback() const;

  u32 own_ssrc_;
  Time latency_;
  Reassembler reassembler_;
  ArrivalLog arrivals_;
  std::optional<Origin> sender_;
  Time sender_expiry_{};
  Time last_feedback_ = Time::min();
  ReceiverState state_;
  u64 packets_resent_ = 0;
  PictureRequest request_ = PictureRequest::none;
  u8 key_frame_requests_ = 0;
  Time next_picture_request_ = Time::min();
  std::map<const void*, Report> reports_;
  u32 last_timestamp_ = 0;
  std::optional<Time> last_time_;
};

}  // namespace tpc::link
