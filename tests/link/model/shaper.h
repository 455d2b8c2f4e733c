// A UDP relay on loopback that makes real datagrams follow a modelled path.
#pragma once

#include <deque>
#include <mutex>

#include "link/io/socket.h"
#include "model/path.h"

namespace tpc::test {

// Any thread may call it.
class Shaper {
 public:
  // Sees each datagram from the sender, and what becomes of it.
  using Observer = std::function<void(Bytes datagram, Time now, const std::optional<Passage>& passage)>;

  // The way back has the same delay, and no other fault.
  explicit Shaper(const PathSettings& path = {}, u32 seed = 1, Observer observer = {});

  // On 127.0.0.1, for the sender.
  [[nodiscard]] int port() const { return front_->port(); }

  // Until it has a port on 127.0.0.1 to relay to, or with 0, it drops everything.
  void relay_to(int port) { target_port_ = port; }

  void set_path(const PathSettings& path);

  // As a NAT that has forgotten the sender: the target sees it at another port from now on, and the old one is dead.
  void rebind();

 private:
  struct Held {
    Time due;
    link::Data bytes;
  };

  std::optional<Time> run_once();
  void take(link::Incoming& incoming, bool homeward);

  std::mutex mutex_;
  Path forward_;
  Path back_;
  Observer observer_;
  std::atomic<int> target_port_ = 0;
  std::unique_ptr<link::Socket> front_;
  std::unique_ptr<link::Socket> rear_;  // Towards the target, once it has been rebound.
  link::Route sender_;
  std::deque<Held> outward_;
  std::deque<Held> homeward_;
  link::SocketThread thread_;
};

// A socket on a free port of 127.0.0.1. It throws if there is none.
std::unique_ptr<link::Socket> loopback_socket();
link::Route loopback_route(int port);

}  // namespace tpc::test
