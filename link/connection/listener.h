// The end that is called. It faces strangers: it keeps nothing for an address, and sends it no more bytes than it got,
// until that address has answered.
#pragma once

#include <deque>
#include <map>

#include "link/connection/connector.h"
#include "link/connection/cookies.h"
#include "link/connection/handshakes.h"

namespace tpc::link {

class Listener final : public Connector {
 public:
  Listener(ConnectorSettings settings, ConnectionHandler& handler);

  void receive(Incoming& incoming) override;
  Time advance(Time now) override;
  void renew(Connection& connection) override;

 private:
  // An address that has been challenged.
  struct Candidate {
    Route route;
    Token token;
    size_t credit = 0;
    int challenges = 0;
    Time next_challenge{};
    std::vector<Incoming> held{};  // Without keys, its packets wait for its answer.
    size_t held_bytes = 0;
  };

  struct Peer {
    Connection connection;
    Time heard_at_route{};
    std::unique_ptr<Candidate> candidate{};
    Route last_route{};  // Packets from before a move may still be under way.
    Time last_route_expiry{};
    Flight last_flight{};                // Of DTLS, until the caller has shown that it has it.
    std::deque<Token> tags_elsewhere{};  // The ends of the last authentic datagrams from other addresses.
  };

  // In admission.cpp: how connections begin and end.
  [[nodiscard]] bool takes_eager_senders() const;
  [[nodiscard]] std::optional<Refusal> mismatch_with(const Signal& call) const;
  Peer* longest_silent(Time now);
  [[nodiscard]] bool has_room(Time now) { return peers_.size() < settings().max_connections || longest_silent(now); }
  void accept(Connection& connection);
  void refuse(const Incoming& incoming, u32 connection, Refusal refusal);
  void take_call(const Signal& call, const Incoming& incoming);
  void take_handshake(const Incoming& incoming);
  void answer(Flight& flight, const Incoming& incoming);
  Peer* take_stranger(u32 ssrc, Incoming& incoming);
  Peer* open(Connection connection, Time now);
  void close(u32 id, const char* cause);

  // In listener.cpp: their packets and addresses.
  bool is_authentic(Peer& peer, const std::optional<Signal>& signal, Incoming& incoming) const;
  void take_signal(Peer& peer, const Signal& signal, const Incoming& incoming);
  bool note_arrival(Peer& peer, const Incoming& incoming, size_t size);
  void challenge(Peer& peer, const Incoming& incoming, size_t size);
  void move(Peer& peer, const Route& route, bool proven, Time now);

  Cookies cookies_;
  Handshakes handshakes_;
  std::map<u32, Peer> peers_;
  Time next_sweep_{};
  Time next_refusal_{};

  // A receiver keeps one SSRC, and under a key one memory of what it has heard, so that it refuses replays.
  u32 receiver_ssrc_;
  std::shared_ptr<Keys> receiver_keys_;
};

}  // namespace tpc::link
