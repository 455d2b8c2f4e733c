// Callers and a listener that exchange datagrams in simulated time, with no media logic behind them.
#pragma once

#include <algorithm>
#include <functional>
#include <list>

#include "link/connection/caller.h"
#include "link/connection/listener.h"

namespace tpc::test {

using link::Data;
using link::Route;

// 10.0.0.`host`.
Route route_to(int host, int port);

class Exchange;

// While connected, a party sends a packet every 20 ms: a filler if it sends media, and otherwise feedback to each that
// it has got.
class Party final : private link::ConnectionHandler {
 public:
  Party(Exchange& exchange, const Route& own, const link::ConnectorSettings& settings, const Route* listener);

  void step(Time now);
  void receive(link::Incoming incoming) { connector->receive(incoming); }

  Route address;
  bool alive = true;
  std::unique_ptr<link::Connector> connector;
  std::vector<link::Connection*> connections;
  std::vector<link::Refusal> refusals;
  int opens = 0;
  int moves = 0;
  int ends = 0;
  int packets = 0;
  Time last_packet{};

 private:
  void transmit(Data& datagram, const Route& route) override;
  void opened(link::Connection& connection, Time now) override;
  void moved(link::Connection& /*connection*/, bool /*to_other_host*/) override { ++moves; }
  void closed(link::Connection& connection, const char* /*cause*/) override { std::erase(connections, &connection); }
  void received(link::Connection& connection, Bytes packet, Time time) override;
  void ended(link::Connection& /*connection*/) override { ++ends; }
  void refused(const Route& /*peer*/, link::Refusal refusal, Time /*now*/) override { refusals.push_back(refusal); }

  Exchange* exchange_;
  bool sends_media_;
  i64 index_ = i64{1} << 16;
  Time next_packet_{};
};

class Exchange {
 public:
  struct Datagram {
    Data bytes;
    Route from;
    Route to;
  };

  Party& listen(const link::ConnectorSettings& settings);
  Party& call(const Route& own, const link::ConnectorSettings& settings);

  void send(Datagram datagram);
  void inject(Datagram datagram, Time after) { under_way_.emplace(now + after, std::move(datagram)); }

  void run(Time duration);

  const Route listener = route_to(1, 5004);
  Time delay = std::chrono::milliseconds(20);  // Each way.
  Time now = std::chrono::hours(1);
  // Sees each datagram that a party sends, and may change it. Returns whether it gets through.
  std::function<bool(Datagram&)> tap;

 private:
  std::list<Party> parties_;
  std::multimap<Time, Datagram> under_way_;
};

// Made once for each secret, since stretching a passphrase takes a while.
link::ConnectorSettings settings_for(bool sends_media, link::Security security, char secret = 'a');

}  // namespace tpc::test
