// Where datagrams come from and go to.
#pragma once

#include <netinet/in.h>

#include <array>
#include <optional>
#include <string>

#include "link/packets/wire.h"

namespace tpc::link {

// A peer, and which of our addresses it sent to.
struct Route {
  sockaddr_in6 peer{};      // For IPv4, its first bytes hold a sockaddr_in.
  socklen_t peer_size = 0;  // 0: there is no peer.
  std::optional<in_pktinfo> local4{};
  std::optional<in6_pktinfo> local6{};

  [[nodiscard]] std::array<u8, 16> host_bytes() const;
  [[nodiscard]] int port() const { return ntohs(peer.sin6_port); }
  [[nodiscard]] bool same_host(const Route& other) const { return host_bytes() == other.host_bytes(); }
  [[nodiscard]] bool same_peer(const Route& other) const { return port() == other.port() && same_host(other); }

  [[nodiscard]] std::string host() const;
  [[nodiscard]] std::string text() const { return host() + " port " + std::to_string(port()); }
};

struct Incoming {
  Data bytes;
  Route route;
  Time time{};  // When the kernel got it.
};

}  // namespace tpc::link
