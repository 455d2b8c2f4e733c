// A receiver on a socket, with a thread that keeps feedback going however slow the pipeline is.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>

#include "endpoint.h"
#include "socket.h"

namespace tpc::gst {

struct ReceivingSettings {
  std::string address = "0.0.0.0";
  gint port = kDefaultPort;
  guint latency_ms = 20;
  Key key;
  u32 most_rtcp_packets = kMostRtcpPackets;  // After so many under one SSRC, feedback goes on under another.
};

// Any thread may call it.
class ReceivingEnd {
 public:
  // Posts an error on `element` and returns null if it cannot. Warnings go there too.
  static std::unique_ptr<ReceivingEnd> open(gpointer element, const ReceivingSettings& settings);

  ReceivingEnd(gpointer element, std::unique_ptr<Socket> socket, u32 ssrc, const ReceivingSettings& settings,
               std::optional<Encryption> encryption);

  template <class Use>
  auto with_receiver(const Use& use) {
    const std::lock_guard lock(mutex_);
    return use(receiver_);
  }

  // Waits for the next frame. Nothing if interrupted.
  struct Taken {
    link::TimedFrame timed;
    bool after_drop;  // Frames before it were dropped, because they were not taken in time.
  };
  std::optional<Taken> take();

  // How long the reader holds each frame back before it shows it, if that is more than `latency_ms`.
  void set_playout_delay(Time delay);

  void set_interrupted(bool interrupted);

  [[nodiscard]] int port() const { return socket_->port(); }

 private:
  std::optional<Time> step();
  const char* accept(Incoming& incoming);
  void deliver(Time now);
  void renew_ssrc_if_spent();

  gpointer element_;
  ReceivingSettings settings_;
  Time playout_delay_{};
  std::mutex mutex_;
  std::condition_variable changed_;
  bool interrupted_ = false;
  std::unique_ptr<Socket> socket_;
  link::Receiver receiver_;
  std::optional<Encryption> encryption_;
  Incoming incoming_;
  Route sender_route_;
  Time next_warning_{};
  std::deque<link::TimedFrame> frames_;
  size_t waiting_bytes_ = 0;
  bool dropped_ = false;
  SocketThread thread_;
};

}  // namespace tpc::gst
