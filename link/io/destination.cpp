#include "link/io/destination.h"

#include <algorithm>
#include <cerrno>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

constexpr Time kFirstLookupWait = 1s;

// The time between lookups doubles from the one to the other, since a one-way link never hears its peer.
constexpr Time kShortestInterval = 250ms;
constexpr Time kLongestInterval = 2s;

Route as_ipv6(const Route& route) {
  if (route.peer.sin6_family == AF_INET6) return route;
  const auto ipv4 = load<sockaddr_in>(&route.peer);
  Route mapped{{AF_INET6, ipv4.sin_port, 0, {}, 0}, sizeof(sockaddr_in6), {}, {}};
  store<u16>(&mapped.peer.sin6_addr.s6_addr[10], 0xFFFF);
  store(&mapped.peer.sin6_addr.s6_addr[12], ipv4.sin_addr);
  return mapped;
}

// Asks the kernel for a route, which sends nothing. It also turns 0.0.0.0 into the address that will answer.
bool has_route(Route& route, std::string& error) {
  const Descriptor probe(socket(route.peer.sin6_family, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  auto* address = reinterpret_cast<sockaddr*>(&route.peer);
  if (connect(probe.get(), address, route.peer_size) == 0 && getpeername(probe.get(), address, &route.peer_size) == 0)
    return true;
  error = std::generic_category().message(errno);
  return false;
}

}  // namespace

struct Destination::Lookup {
  std::string host;
  int port = 0;
  bool ipv6 = false;

  std::mutex mutex;
  std::condition_variable ended;
  bool running = false;
  Answer answer{std::nullopt, "the name server does not answer"};

  // Returns false, and does nothing, if `numeric_only` and the host is a name.
  bool run(bool numeric_only) {
    std::string error;
    const std::vector<Route> addresses = resolve(host, port, numeric_only, error);
    if (addresses.empty() && numeric_only) return false;
    std::vector<Route> usable;
    for (Route route : addresses) {
      if (has_route(route, error)) usable.push_back(ipv6 ? as_ipv6(route) : route);
    }
    const std::lock_guard lock(mutex);
    // A name with several addresses may list them in any order, and the stream must not hop between them.
    const auto in_use = [&](const Route& route) { return answer.route && route.same_peer(*answer.route); };
    if (!usable.empty() && std::ranges::none_of(usable, in_use)) answer.route = usable.front();
    answer.error = usable.empty() ? error : "";
    running = false;
    ended.notify_all();
    return true;
  }
};

Destination::Destination(std::string host, int port, bool ipv6) : lookup_(std::make_shared<Lookup>()) {
  lookup_->host = std::move(host);
  lookup_->port = port;
  lookup_->ipv6 = ipv6;
  start_lookup();
  std::unique_lock lock(lookup_->mutex);
  lookup_->ended.wait_for(lock, kFirstLookupWait, [&] { return !lookup_->running; });
}

Destination::Answer Destination::answer() const {
  const std::lock_guard lock(lookup_->mutex);
  return lookup_->answer;
}

void Destination::keep_fresh(bool peer_heard, Time now) {
  if (peer_heard) interval_ = {};
  if (peer_heard || now < next_lookup_) return;
  interval_ = std::clamp(2 * interval_, kShortestInterval, kLongestInterval);
  next_lookup_ = now + interval_;
  start_lookup();
}

void Destination::start_lookup() {
  if (lookup_->run(true)) return;
  const std::lock_guard lock(lookup_->mutex);
  if (lookup_->running) return;
  try {
    std::thread([lookup = lookup_] { lookup->run(false); }).detach();
    lookup_->running = true;
  } catch (const std::system_error& failure) {
    lookup_->answer.error = failure.what();
  }
}

}  // namespace tpc::link
