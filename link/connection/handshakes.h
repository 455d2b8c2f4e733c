// The DTLS handshakes that a listener has under way. Each costs memory and a key exchange, so their number is bounded,
// and so is the rate at which one host can start them and fail.
#pragma once

#include <list>

#include "link/connection/keys.h"
#include "link/connection/route.h"

namespace tpc::link {

// A caller that sends its flight again has not got the answer.
struct Flight {
  Data theirs{};
  Data ours{};
  Time next_repeat{};
};

struct Handshake {
  u32 connection;
  Route route;
  ReceiverState greeting;
  Time started;
  Dtls dtls;
  Flight flight{};
};

class Handshakes {
 public:
  // Does nothing if there is no room. The caller will call again.
  void start(const Signal& call, const Route& route, const Credentials& credentials, Time now);

  // The newest from that peer.
  [[nodiscard]] Handshake* find(const Route& route);

  // For one that has succeeded. One that fails keeps its place until it expires.
  void remove(const Handshake& handshake);
  void expire(Time now);

 private:
  std::list<Handshake> handshakes_;  // The newest comes first.
};

}  // namespace tpc::link
