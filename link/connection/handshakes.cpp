#include "link/connection/handshakes.h"

#include <algorithm>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

constexpr size_t kMostHandshakes = 128;
constexpr ptrdiff_t kMostFromOneHost = 16;
constexpr Time kLifetime = 3s;

// One subscriber has a whole /64 of IPv6 addresses.
bool same_subscriber(const Route& a, const Route& b) {
  const bool ipv6 = a.peer.sin6_family == AF_INET6 && load<u64>(a.host_bytes().data()) != 0;
  return ipv6 ? load<u64>(a.host_bytes().data()) == load<u64>(b.host_bytes().data()) : a.same_host(b);
}

}  // namespace

void Handshakes::start(const Signal& call, const Route& route, const Credentials& credentials, Time now) {
  const auto is_own = [&](const Handshake& other) {
    return other.connection == call.connection && other.route.same_peer(route);
  };
  const auto is_neighbour = [&](const Handshake& other) { return same_subscriber(route, other.route); };
  if (handshakes_.size() == kMostHandshakes || std::ranges::any_of(handshakes_, is_own) ||
      std::ranges::count_if(handshakes_, is_neighbour) >= kMostFromOneHost)
    return;
  handshakes_.push_front({call.connection, route, call.receiver, now, credentials.handshake(true)});
}

Handshake* Handshakes::find(const Route& route) {
  const auto found =
      std::ranges::find_if(handshakes_, [&](const Handshake& own) { return own.route.same_peer(route); });
  return found != handshakes_.end() ? &*found : nullptr;
}

void Handshakes::remove(const Handshake& handshake) {
  handshakes_.remove_if([&](const Handshake& own) { return &own == &handshake; });
}

void Handshakes::expire(Time now) {
  while (!handshakes_.empty() && now - handshakes_.back().started >= kLifetime) handshakes_.pop_back();
}

}  // namespace tpc::link
