// Where a caller's datagrams go: the address that its host name has now, and to which there is a route.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "link/io/socket.h"

namespace tpc::link {

// Names are looked up on a thread of their own, so a name server that does not answer delays nothing.
class Destination {
 public:
  // With `ipv6`, addresses are in the form that an IPv6 socket takes. It waits a moment for the first lookup.
  Destination(std::string host, int port, bool ipv6);

  struct Answer {
    std::optional<Route> route;  // The last that was found, even if a later lookup has failed.
    std::string error;           // Why the last lookup failed, or empty.
  };
  [[nodiscard]] Answer answer() const;

  // Call it often. While nothing is heard from the peer, it looks the name up again, at intervals that grow to two
  // seconds.
  void keep_fresh(bool peer_heard, Time now);

 private:
  struct Lookup;

  void start_lookup();

  std::shared_ptr<Lookup> lookup_;  // A thread may hold it after this is gone.
  Time next_lookup_{};
  Time interval_{};
};

}  // namespace tpc::link
