// A listener's connections: their packets, and the proof of their addresses.
#include "link/connection/listener.h"

#include <algorithm>
#include <utility>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;
using Kind = Signal::Kind;

constexpr Time kChallengeInterval = 100ms;

// After this many unanswered, the peer may be of release 1.0.0. Further ones are rare, and leave feedback its credit.
constexpr int kEagerChallenges = 6;
constexpr Time kRareChallengeInterval = 1s;
constexpr size_t kCreditForRareChallenge = 4096;

// Someone who only copies a caller's packets can have them answered from another address too. So with keys a
// connection moves only once its old address has missed a regular packet.
constexpr Time kQuietBeforeMove = 120ms;
constexpr size_t kRememberedTags = 256;

constexpr size_t kMostHeldBytes = size_t{2} << 20;
constexpr Time kStragglerTime = 1s;

}  // namespace

Listener::Listener(ConnectorSettings settings, ConnectionHandler& handler)
    : Connector(std::move(settings), false, handler),
      receiver_ssrc_(unpredictable()),
      receiver_keys_(takes_eager_senders() ? this->settings().credentials.keys_for(receiver_ssrc_) : nullptr) {}

void Listener::renew(Connection& connection) {
  if (const u32 ssrc = unpredictable(); connection.keys->renew(ssrc)) connection.own_ssrc = receiver_ssrc_ = ssrc;
}

void Listener::move(Peer& peer, const Route& route, bool proven, Time now) {
  Connection& connection = peer.connection;
  const std::unique_ptr<Candidate> candidate = std::move(peer.candidate);
  const Route old = std::exchange(connection.route, route);
  connection.proven = proven;
  connection.credit = 0;
  connection.answers_no_signals = false;
  connection.last_heard = peer.heard_at_route = now;
  if (old.same_peer(route)) return;
  peer.last_route = old;
  peer.last_route_expiry = now + kStragglerTime;
  handler().moved(connection, !old.same_host(route));
  if (!candidate || !candidate->route.same_peer(route)) return;
  for (const Incoming& held : candidate->held) handler().received(connection, held.bytes, held.time);
}

// `size` is that of the datagram as it came.
void Listener::challenge(Peer& peer, const Incoming& incoming, size_t size) {
  Connection& connection = peer.connection;
  if (!peer.candidate || !peer.candidate->route.same_peer(incoming.route))
    peer.candidate = std::make_unique<Candidate>(Candidate{incoming.route, unpredictable_token()});
  Candidate& candidate = *peer.candidate;
  const bool own = connection.route.same_peer(incoming.route);
  size_t& credit = own ? connection.credit : candidate.credit;
  credit += size;
  const bool rare = own && candidate.challenges >= kEagerChallenges;
  connection.answers_no_signals = rare;
  if (incoming.time < candidate.next_challenge || credit < (rare ? kCreditForRareChallenge : kSignalSize)) return;
  credit -= kSignalSize;
  candidate.challenges += rare ? 0 : 1;
  candidate.next_challenge = incoming.time + (rare ? kRareChallengeInterval : kChallengeInterval);
  const auto other_host = static_cast<u8>(connection.route.same_host(incoming.route) ? 0 : 1);
  send(connection, {.kind = Kind::challenge, .detail = other_host, .token = candidate.token}, incoming.route);
}

// For a datagram that is authentic, if there are keys. Returns whether it can be acted on now.
bool Listener::note_arrival(Peer& peer, const Incoming& incoming, size_t size) {
  Connection& connection = peer.connection;
  const Time now = incoming.time;
  peer.last_flight = {};
  if (!connection.route.same_peer(incoming.route)) {
    if (!connection.eager || now - peer.heard_at_route < kPeerSilence) {
      if (!connection.proven) return false;
      challenge(peer, incoming, size);
      const bool trusted =
          connection.keys || (now < peer.last_route_expiry && peer.last_route.same_peer(incoming.route));
      if (trusted) connection.last_heard = now;
      return trusted;
    }
    // An eager sender may not hear us at all.
    move(peer, incoming.route, false, now);
  }
  connection.route = incoming.route;
  connection.last_heard = peer.heard_at_route = now;
  if (!connection.proven) challenge(peer, incoming, size);
  return true;
}

// It decrypts a packet. An original that comes after its copy is not authentic, but shows that its address is in use.
bool Listener::is_authentic(Peer& peer, const std::optional<Signal>& signal, Incoming& incoming) const {
  Connection& connection = peer.connection;
  if (!connection.keys) return !signal || is_fresh(connection, *signal, incoming.bytes);
  if (incoming.bytes.size() < sizeof(Token)) return false;
  const auto tag = load<Token>(&*(incoming.bytes.end() - sizeof(Token)));
  const bool authentic = signal ? is_fresh(connection, *signal, incoming.bytes)
                                : connection.keys->unprotect(incoming.bytes) == Srtp::Verdict::genuine;
  if (connection.route.same_peer(incoming.route)) {
    if (!authentic && std::erase(peer.tags_elsewhere, tag) > 0) peer.heard_at_route = incoming.time;
  } else if (authentic) {
    if (peer.tags_elsewhere.size() == kRememberedTags) peer.tags_elsewhere.pop_front();
    peer.tags_elsewhere.push_back(tag);
  }
  return authentic;
}

void Listener::take_signal(Peer& peer, const Signal& signal, const Incoming& incoming) {
  Connection& connection = peer.connection;
  const bool at_route = connection.route.same_peer(incoming.route);
  if (signal.kind == Kind::response && peer.candidate && peer.candidate->route.same_peer(incoming.route) &&
      matches(peer.candidate->token, signal.token) &&
      (at_route || !connection.keys || incoming.time - peer.heard_at_route >= kQuietBeforeMove))
    return move(peer, incoming.route, true, incoming.time);
  if (!note_arrival(peer, incoming, incoming.bytes.size())) return;
  if (signal.kind == Kind::probe && at_route) accept(connection);
  if (take_common_signal(connection, signal)) close(connection.id, "it has left");
}

void Listener::receive(Incoming& incoming) {
  if (is_dtls(incoming.bytes)) return take_handshake(incoming);
  const std::optional<Signal> signal = read_signal(incoming.bytes);
  if (signal && !signal->from_caller) return;
  if (signal && signal->kind == Kind::call) return take_call(*signal, incoming);
  const std::optional<u32> ssrc = sender_ssrc(incoming.bytes);
  if (!ssrc) return;
  const size_t size = incoming.bytes.size();
  const auto known = peers_.find(*ssrc);
  Peer* peer = known != peers_.end() ? &known->second : take_stranger(*ssrc, incoming);
  if (peer == nullptr || (known != peers_.end() && !is_authentic(*peer, signal, incoming))) return;
  if (signal) return take_signal(*peer, *signal, incoming);

  Connection& connection = peer->connection;
  if (note_arrival(*peer, incoming, size)) {
    if (take_packet(connection, incoming.bytes, incoming.time)) close(connection.id, "it has left");
  } else if (Candidate* candidate = connection.proven ? peer->candidate.get() : nullptr;
             candidate != nullptr && candidate->held_bytes < kMostHeldBytes) {
    candidate->held_bytes += size + sizeof(Incoming);
    candidate->held.push_back(incoming);
  }
}

}  // namespace tpc::link
