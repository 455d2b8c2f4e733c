// A sender on a socket, with a thread that paces its packets and reads feedback.
#pragma once

#include <array>
#include <condition_variable>
#include <mutex>

#include "destination.h"
#include "endpoint.h"
#include "link/sender.h"
#include "socket.h"

namespace tpc::gst {

struct SendingSettings {
  std::string host = "localhost";
  gint port = kDefaultPort;
  guint mtu = link::kDefaultMtu;
  guint min_kbps = 300;
  guint max_kbps = 0;
  Key key;

  [[nodiscard]] link::RateLimits limits() const { return {1000.0 * min_kbps, 1000.0 * max_kbps}; }
};

// Any thread may call it.
class SendingEnd {
 public:
  // Posts an error on `element` and returns null if it cannot.
  static std::unique_ptr<SendingEnd> open(gpointer element, const SendingSettings& settings);

  SendingEnd(std::unique_ptr<Socket> socket, const SendingSettings& settings, link::Sender sender,
             std::optional<Encryption> encryption);
  ~SendingEnd();

  // Cuts the frame to the link's rate, and hands it to the thread.
  Result<link::SentFrame> push(Bytes frame, const Timing& timing, const link::RateLimits& limits);

  // As Sender::skip().
  void skip(Bytes frame);

  struct ForUpstream {
    guint lowest_kbps;
    link::PictureRequest request;  // Each is given once.
  };
  ForUpstream take_news();

  [[nodiscard]] link::SenderStats stats();

  // Why datagrams cannot leave this machine, as a phrase; or empty.
  [[nodiscard]] std::string obstacle();

  // Returns when the last frame has left, or after a few seconds, or when interrupted.
  void drain();
  void set_interrupted(bool interrupted);

 private:
  std::optional<Time> step();
  void send_due(const std::optional<Route>& route);

  std::mutex mutex_;
  std::condition_variable drained_;
  bool interrupted_ = false;
  std::unique_ptr<Socket> socket_;
  Destination destination_;
  int send_error_ = 0;
  link::Sender sender_;
  std::optional<Encryption> encryption_;
  Incoming incoming_;
  link::Datagram next_;
  std::array<link::Data, Socket::kMostAtOnce> batch_;
  std::optional<SocketThread> thread_;
};

}  // namespace tpc::gst
