// The receiving end of a link: datagrams in, frames, sound, data and feedback out. It owns no socket and reads no
// clock.
#pragma once

#include <algorithm>

#include "link/packets/arrival_log.h"
#include "link/packets/reassembler.h"
#include "link/parcels/parcel_receiver.h"

namespace tpc::link {

struct TimedFrame {
  ReceivedFrame frame;
  Time time;  // See Playout.
};

class Receiver {
 public:
  Receiver(u32 own_ssrc, Time latency);

  // Returns whether it was an RTP packet of this format. One with another SSRC than the last starts a new stream. Call
  // pop() afterwards.
  bool receive(Bytes datagram, Time now);

  // Waits for no more packets of the frames so far.
  void finish() { reassembler_.finish(); }

  // Call these until they give nothing, and again at deadline().
  std::optional<TimedFrame> pop(Time now);
  std::optional<Parcel> pop_parcel(Time now) { return parcels_.pop(playout_, now); }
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

  [[nodiscard]] const ReceiverState& state() const { return state_; }

  // Without its state, feedback is no larger than the packets that it reports.
  void set_says_state(bool says) { says_state_ = says; }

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

  std::optional<u32> lowest_kbps(Time now);
  [[nodiscard]] Time next_feedback() const;

  u32 own_ssrc_;
  Time latency_;
  Reassembler reassembler_;
  ArrivalLog arrivals_;
  Playout playout_;
  ParcelReceiver parcels_;
  std::optional<u32> sender_ssrc_;
  Time last_feedback_ = Time::min();
  ReceiverState state_;
  bool says_state_ = true;
  u64 packets_resent_ = 0;
  PictureRequest request_ = PictureRequest::none;
  u8 key_frame_requests_ = 0;
  Time next_picture_request_ = Time::min();
  std::map<const void*, Report> reports_;
};

}  // namespace tpc::link
