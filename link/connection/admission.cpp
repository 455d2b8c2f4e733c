// Whom a listener lets in, and when it lets them go.
#include <algorithm>

#include "link/connection/listener.h"

namespace tpc::link {
namespace {

using namespace std::chrono_literals;
using Kind = Signal::Kind;

constexpr Time kSweepInterval = 250ms;
constexpr Time kRepeatInterval = 50ms;

bool is_plain_media(Bytes datagram) {
  const std::optional<RtpPacket> packet = read_rtp(datagram);
  return packet && read_payload(packet->payload);
}

}  // namespace

bool Listener::takes_eager_senders() const { return !settings().sends_media && security() != Security::passphrase; }

Listener::Peer* Listener::longest_silent(Time now) {
  const auto oldest =
      std::ranges::min_element(peers_, {}, [](const auto& entry) { return entry.second.connection.last_heard; });
  const Time patience = settings().sends_media ? kViewerYieldsAfter : kPeerSilence;
  return oldest != peers_.end() && now - oldest->second.connection.last_heard >= patience ? &oldest->second : nullptr;
}

Listener::Peer* Listener::open(Connection connection, Time now) {
  if ((!connection.keys && security() != Security::open) || peers_.contains(connection.id)) return nullptr;
  const auto predecessor = std::ranges::find_if(peers_, [&](const auto& entry) {
    return connection.proven && entry.second.connection.route.same_peer(connection.route);
  });
  if (predecessor != peers_.end()) close(predecessor->first, "it has called again");
  if (!has_room(now)) return nullptr;
  if (peers_.size() >= settings().max_connections)
    close(longest_silent(now)->connection.id, "it has stopped answering");

  connection.last_heard = now;
  const u32 id = connection.id;
  Peer& peer = peers_.emplace(id, Peer{std::move(connection), now}).first->second;
  handler().opened(peer.connection, now);
  return &peer;
}

void Listener::close(u32 id, const char* cause) {
  const auto peer = peers_.find(id);
  handler().closed(peer->second.connection, cause);
  cookies_.spend(id);
  peers_.erase(peer);
}

Time Listener::advance(Time now) {
  if (now < next_sweep_) return next_sweep_;
  handshakes_.expire(now);
  const Time timeout = settings().sends_media ? kViewerTimeout : kConnectionTimeout;
  for (auto next = peers_.begin(); next != peers_.end();) {
    const Connection& connection = (next++)->second.connection;
    if (now - connection.last_heard >= timeout) close(connection.id, "it has stopped answering");
  }
  return next_sweep_ = now + kSweepInterval;
}

void Listener::accept(Connection& connection) {
  Signal signal{.kind = Kind::accept};
  store(signal.token.data(), htonl(connection.own_ssrc));
  send(connection, signal);
}

void Listener::refuse(const Incoming& incoming, u32 connection, Refusal refusal) {
  if (refusal < Refusal::wrong_key && incoming.bytes.size() >= kSignalSize)
    send(incoming.route, {.kind = Kind::refuse, .detail = static_cast<u8>(refusal), .connection = connection});
  handler().refused(incoming.route, refusal, incoming.time);
}

std::optional<Refusal> Listener::mismatch_with(const Signal& call) const {
  if (call.security == security())
    return call.sends_media == settings().sends_media ? std::optional(Refusal::same_role) : std::nullopt;
  if (call.security == Security::open) return Refusal::passphrase_needed;
  return call.security == Security::passphrase ? Refusal::passphrase_unexpected : Refusal::wrong_key;
}

void Listener::take_call(const Signal& call, const Incoming& incoming) {
  const Route& route = incoming.route;
  const Time now = incoming.time;
  const u32 id = call.connection;
  if (!is_from_peer(call, incoming.bytes)) return refuse(incoming, id, Refusal::wrong_key);
  if (const std::optional<Refusal> mismatch = mismatch_with(call)) return refuse(incoming, id, *mismatch);
  if (!cookies_.accepts(call.token, route, id, now))
    return send(route, {.kind = Kind::cookie, .token = cookies_.make(route, id, now), .connection = id});

  if (const auto known = peers_.find(id); known != peers_.end()) {
    Connection& connection = known->second.connection;
    if (security() != Security::passphrase && connection.route.same_peer(route)) accept(connection);
    return;
  }
  if (cookies_.is_spent(id)) return;
  const auto is_here = [&](const auto& entry) { return entry.second.connection.route.same_peer(route); };
  if (!has_room(now) && std::ranges::none_of(peers_, is_here)) return refuse(incoming, id, Refusal::full);
  if (security() == Security::passphrase) return handshakes_.start(call, route, settings().credentials, now);

  const bool sends = settings().sends_media;
  const u32 ssrc = sends ? unpredictable() : receiver_ssrc_;
  Peer* peer = open({.id = id,
                     .own_ssrc = ssrc,
                     .route = route,
                     .keys = sends ? settings().credentials.keys_for(ssrc) : receiver_keys_,
                     .greeting = call.receiver},
                    now);
  if (peer != nullptr) accept(peer->connection);
}

void Listener::answer(Flight& flight, const Incoming& incoming) {
  if (flight.ours.empty() || incoming.bytes != flight.theirs || incoming.time < flight.next_repeat) return;
  flight.next_repeat = incoming.time + kRepeatInterval;
  handler().transmit(flight.ours, incoming.route);
}

void Listener::take_handshake(const Incoming& incoming) {
  if (security() != Security::passphrase) return;
  for (auto& [id, peer] : peers_) {
    if (!peer.last_flight.ours.empty() && peer.connection.route.same_peer(incoming.route))
      answer(peer.last_flight, incoming);
  }
  Handshake* handshake = handshakes_.find(incoming.route);
  if (handshake == nullptr) return;
  Dtls& dtls = handshake->dtls;
  const u32 id = handshake->connection;
  if (dtls.receive(incoming.bytes)) handshake->flight = {incoming.bytes, dtls.flight()};
  if (dtls.state() == Dtls::State::wrong_secret) return refuse(incoming, id, Refusal::wrong_passphrase);
  if (dtls.state() == Dtls::State::under_way) answer(handshake->flight, incoming);
  if (dtls.state() != Dtls::State::done) return;

  Flight flight = std::move(handshake->flight);
  const u32 ssrc = unpredictable();
  Peer* peer = open({.id = id,
                     .own_ssrc = ssrc,
                     .route = incoming.route,
                     .keys = Keys::from(dtls.keys(id), ssrc),
                     .greeting = handshake->greeting},
                    incoming.time);
  handshakes_.remove(*handshake);
  if (peer == nullptr) return refuse(incoming, id, Refusal::full);
  answer(peer->last_flight = std::move(flight), incoming);
}

// Media that belongs to no connection. It is decrypted if it opens one.
Listener::Peer* Listener::take_stranger(u32 ssrc, Incoming& incoming) {
  if (is_rtcp(incoming.bytes)) return nullptr;
  if (!takes_eager_senders()) {
    // What is not plain may be of a connection from before this listener started.
    if (incoming.time >= next_refusal_ && incoming.bytes.size() >= kSignalSize && is_plain_media(incoming.bytes)) {
      next_refusal_ = incoming.time + kRepeatInterval;
      const bool has_key = security() == Security::key;
      refuse(incoming, ssrc,
             has_key                  ? Refusal::wrong_key
             : settings().sends_media ? Refusal::same_role
                                      : Refusal::passphrase_needed);
    }
    return nullptr;
  }
  if (!has_room(incoming.time)) return nullptr;
  const Srtp::Verdict verdict = receiver_keys_ ? receiver_keys_->unprotect(incoming.bytes) : Srtp::Verdict::genuine;
  if (verdict == Srtp::Verdict::replayed) return nullptr;
  if (verdict == Srtp::Verdict::forged || !is_plain_media(incoming.bytes)) {
    handler().refused(incoming.route, verdict == Srtp::Verdict::forged ? Refusal::wrong_key : Refusal::unreadable,
                      incoming.time);
    return nullptr;
  }
  return open({.id = ssrc,
               .own_ssrc = receiver_ssrc_,
               .route = incoming.route,
               .keys = receiver_keys_,
               .eager = true,
               .proven = false},
              incoming.time);
}

}  // namespace tpc::link
