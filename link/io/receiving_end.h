// A receiver on a socket, with a thread that keeps feedback going however slow the pipeline is.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>

#include "link/io/endpoint.h"
#include "link/io/socket.h"

namespace tpc::link {

struct ReceivingSettings {
  std::string address = "0.0.0.0";
  int port = kDefaultPort;
  u32 latency_ms = 20;
  u32 max_format = 0;                 // Of frames. 0: the newest.
  int wanted_format = kNewestFormat;  // At first. See Receiver::set_formats().
  Key key;
  u32 most_rtcp_packets = kMostRtcpPackets;  // After this many SRTCP packets, feedback takes a new SSRC.

  [[nodiscard]] int readable_format() const {
    return max_format == 0 || max_format > kNewestFormat ? kNewestFormat : static_cast<int>(max_format);
  }
};

// Any thread may call it.
class ReceivingEnd {
 public:
  // Sets `error` and returns null if it cannot.
  static std::unique_ptr<ReceivingEnd> open(const ReceivingSettings& settings, NoticeHandler notify, OpenError& error);

  ReceivingEnd(NoticeHandler notify, std::unique_ptr<Socket> socket, u32 ssrc, const ReceivingSettings& settings,
               std::optional<SharedKey> encryption);

  template <class Use>
  auto with_receiver(const Use& use) {
    const std::lock_guard lock(mutex_);
    return use(receiver_);
  }

  // Waits for the next frame. Nothing if interrupted.
  struct Taken {
    TimedFrame timed;
    bool after_drop;  // Frames before it were dropped, because they were not taken in time.
  };
  std::optional<Taken> take();

  // The latency of the caller's pipeline. A frame may wait for take() for the greater of this and `latency_ms`, plus
  // half a second, before it is dropped.
  void set_playout_delay(Time delay);

  void set_interrupted(bool interrupted);

  [[nodiscard]] int port() const { return socket_->port(); }

 private:
  std::optional<Time> run_once();
  void warn_of_refusal(const char* cause);
  const char* accept(Incoming& incoming);
  void deliver(Time now);
  void renew_ssrc_if_spent();

  NoticeHandler notify_;
  ReceivingSettings settings_;
  Time playout_delay_{};
  std::mutex mutex_;
  std::condition_variable changed_;
  bool interrupted_ = false;
  std::unique_ptr<Socket> socket_;
  Receiver receiver_;
  std::optional<SharedKey> encryption_;
  Incoming incoming_;
  Route sender_route_;
  std::optional<Origin> sender_;  // The last that was accepted.
  std::vector<Notice> notices_;   // They wait until the lock is released.
  Time next_warning_{};
  std::deque<TimedFrame> frames_;
  size_t waiting_bytes_ = 0;
  bool dropped_ = false;
  SocketThread thread_;
};

}  // namespace tpc::link
