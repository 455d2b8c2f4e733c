// A sender on a socket, with a thread that paces its packets and reads feedback.
#pragma once

#include <array>
#include <condition_variable>
#include <mutex>

#include "link/feeds/live_encoder.h"
#include "link/io/destination.h"
#include "link/io/endpoint.h"
#include "link/io/socket.h"
#include "link/sender.h"

namespace tpc::link {

struct SendingSettings {
  std::string host = "localhost";
  int port = kDefaultPort;
  u32 mtu = kDefaultMtu;
  u32 min_kbps = 300;
  u32 max_kbps = 0;
  Key key;
  LiveEncoderSettings encoder{};  // For raw pictures.

  [[nodiscard]] RateLimits limits() const { return {1000.0 * min_kbps, 1000.0 * max_kbps}; }
};

// Any thread may call it.
class SendingEnd {
 public:
  // Sets `error` and returns null if it cannot. A network that is not there yet is no error: see send_failure().
  static std::unique_ptr<SendingEnd> open(const SendingSettings& settings, NoticeHandler notify, OpenError& error);

  SendingEnd(std::unique_ptr<Socket> socket, const SendingSettings& settings, NoticeHandler notify, Sender sender,
             std::optional<SharedKey> encryption);
  ~SendingEnd();

  // Cuts the frame to the link's rate, and hands it to the thread.
  Result<SentFrame> push(Bytes frame, const Timing& timing, const RateLimits& limits);

  // Calls `use` with the sender, and then sends what that has queued.
  template <class Use>
  auto with_sender(const Use& use) {
    std::unique_lock lock(mutex_);
    auto result = use(sender_);
    lock.unlock();
    socket_->wake();
    return result;
  }

  // These two are as in Sender.
  void demand_key_frame();
  [[nodiscard]] bool settled();

  // See Sender::skip() and Sender::note_gap().
  void skip(Bytes frame);
  void note_gap();

  struct ForUpstream {
    u32 lowest_kbps;
    PictureRequest request;  // Each is given once.
  };
  ForUpstream take_upstream_feedback();

  [[nodiscard]] SenderStats stats();

  // Why datagrams cannot leave this machine, as a phrase; or empty.
  [[nodiscard]] std::string send_failure();

  // Returns when the last frame has left, or after a few seconds, or when interrupted.
  void drain();
  void set_interrupted(bool interrupted);

 private:
  std::optional<Time> run_once();
  void tell_of_peers(const std::optional<Route>& route, std::optional<u32> receiver_ssrc);
  void send_due(const std::optional<Route>& route);

  NoticeHandler notify_;
  std::optional<Origin> told_destination_;  // These two belong to the thread.
  std::optional<u32> told_receiver_;

  std::mutex mutex_;
  std::condition_variable drained_;
  bool interrupted_ = false;
  std::unique_ptr<Socket> socket_;
  Destination destination_;
  int send_error_ = 0;
  Sender sender_;
  std::optional<SharedKey> encryption_;
  Incoming incoming_;
  Datagram next_;
  std::array<Data, Socket::kMostAtOnce> batch_;
  std::optional<SocketThread> thread_;
};

}  // namespace tpc::link
