// A UDP socket, and a thread that waits on it.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "link/connection/route.h"

namespace tpc::link {

// The clock of the link.
[[nodiscard]] inline Time monotonic_time() { return std::chrono::steady_clock::now().time_since_epoch(); }

// A longer wait could overflow it.
inline constexpr Time kLongestTimeout = std::chrono::years(100);

// The addresses of `host`. IPv4 comes first, since nothing tells a caller which family its listener takes. It may
// wait for a name server, unless `numeric_only`. Sets `error` if there are none.
std::vector<Route> resolve(const std::string& host, int port, bool numeric_only, std::string& error);

class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  ~Descriptor();

  [[nodiscard]] int get() const { return number_; }

 private:
  int number_;
};

// It never blocks. The functions that make one return null and set `error` if they cannot.
class Socket {
 public:
  // For sending to IPv4 and, where the system has it, IPv6. It is not connected, so that the kernel picks the source
  // address anew for each datagram, and a change of our address does not stop it.
  static std::unique_ptr<Socket> open(std::string& error);

  // If this machine does not have `address` yet, it both returns a socket and sets `error`.
  static std::unique_ptr<Socket> bind(const std::string& address, int port, std::string& error);

  Socket(Descriptor socket, Descriptor alarm);

  [[nodiscard]] int port() const;
  [[nodiscard]] bool is_ipv6() const;

  // A datagram that cannot be sent is lost, as it might be further on. send() takes up to kMostAtOnce, and
  // returns the errno of the last one if the network refused that, or else 0. They leave from the address that the
  // peer has used, if the route has it, since the peer listens to no other.
  static constexpr size_t kMostAtOnce = 32;
  int send(std::span<Data> datagrams, const Route& route) const;
  int send(Data& datagram, const Route& route) const { return send({&datagram, 1}, route); }

  bool receive(Incoming& incoming);

  // Returns when a datagram is there, at `deadline`, or when another thread calls wake().
  void wait(std::optional<Time> deadline) const;
  void wake() const;

 private:
  [[nodiscard]] int send_as_one(std::span<Data> datagrams, Route route) const;

  mutable std::atomic<bool> segments_;  // The kernel can split a buffer into datagrams.
  Descriptor socket_;
  Descriptor wake_fd_;
  Data scratch_ = Data(65536);
};

// Calls `run_once` until destroyed. Between calls it waits on the socket, until the time that `run_once` returned.
class SocketThread {
 public:
  SocketThread(const Socket& socket, std::function<std::optional<Time>()> run_once);
  SocketThread(const SocketThread&) = delete;
  SocketThread& operator=(const SocketThread&) = delete;
  ~SocketThread();

 private:
  const Socket& socket_;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace tpc::link
