#include "link/connection/caller.h"

#include <algorithm>
#include <utility>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;
using Kind = Signal::Kind;

// A caller whose address has changed hears nothing, and would have nothing to answer. Its probes show the listener the
// new address.
constexpr Time kProbeAfter = 130ms;
constexpr Time kProbeInterval = 100ms;

// Calls are repeated at the first interval for a second, and then at the second.
constexpr Time kFirstCallInterval = 100ms;
constexpr Time kCallInterval = 200ms;

// An attempt that has a cookie and gets no further starts over, since the listener may have restarted.
constexpr Time kLongestAttempt = 3s;
constexpr Time kWaitAfterRefusal = 1s;

// A challenge shows that the listener has the connection, but not that it will reach this end again.
constexpr Time kWaitForMove = 1s;

}  // namespace

void Caller::set_route(const Route& route) {
  if (route.peer_size == route_.peer_size && route.same_peer(route_)) return;
  route_ = route;
  attempt_.reset();
  if (connection_) connection_->route = route;
}

void Caller::open(u32 id, std::shared_ptr<Keys> keys, Time now) {
  attempt_.reset();
  if (!keys && security() != Security::open) return;
  close("the listener has taken a new call");
  connection_ = std::make_unique<Connection>(Connection{.id = id,
                                                        .own_ssrc = id,
                                                        .route = route_,
                                                        .keys = std::move(keys),
                                                        .last_heard = now,
                                                        .eager = is_eager(),
                                                        .proven = !is_eager()});
  handler().opened(*connection_, now);
}

void Caller::close(const char* cause) {
  next_attempt_ = {};
  challenged_ = false;
  if (const std::unique_ptr<Connection> old = std::move(connection_)) handler().closed(*old, cause);
}

void Caller::probe(Connection& connection, Time now) {
  send(connection, {.kind = Kind::probe});
  next_probe_ = now + kProbeInterval;
}

void Caller::call(Attempt& attempt, Time now) {
  // If the listener still has the old connection, it says so before its cookie comes.
  if (connection_ && !attempt.cookie) probe(*connection_, now);
  send(route_, {.kind = Kind::call, .token = attempt.cookie.value_or(Token{}), .connection = attempt.id});
  if (Data flight = attempt.dtls ? attempt.dtls->flight() : Data(); !flight.empty()) handler().transmit(flight, route_);
  attempt.next_call = now + (now - attempt.started < 1s ? kFirstCallInterval : kCallInterval);
}

Time Caller::advance(Time now) {
  if (is_eager()) {
    if (!connection_) {
      const u32 id = unpredictable();
      open(id, settings().credentials.keys_for(id), now);
    }
    return Time::max();
  }
  if (std::exchange(spent_, false) && connection_) {
    leave(*connection_, false);
    close("its SRTCP index is spent");
  }
  if (connection_ && now - connection_->last_heard >= kConnectionTimeout) close("it has stopped answering");

  Time next = Time::max();
  if (connection_) {
    if (now >= std::max(next_probe_, connection_->last_heard + kProbeAfter)) probe(*connection_, now);
    next = std::max(next_probe_, connection_->last_heard + kProbeAfter);
    // The old connection stays while it calls again, in case it is only the path that has failed.
    if (now - connection_->last_heard < kPeerSilence && !attempt_) return next;
  }
  if (attempt_ && attempt_->cookie && now - attempt_->started >= kLongestAttempt) {
    attempt_.reset();
    return now;
  }
  if (!attempt_ && now < next_attempt_) return std::min(next, next_attempt_);
  if (!attempt_) attempt_ = std::make_unique<Attempt>(Attempt{unpredictable(), now});
  if (now >= attempt_->next_call) call(*attempt_, now);
  return std::min(next, attempt_->next_call);
}

void Caller::take_answer(Attempt& attempt, const Signal& signal, Time now) {
  if (signal.kind == Kind::cookie && !attempt.cookie) {
    attempt.cookie = signal.token;
    attempt.started = now;
    if (security() == Security::passphrase) attempt.dtls = settings().credentials.handshake(false);
    call(attempt, now);
  } else if (signal.kind == Kind::accept && attempt.cookie && security() != Security::passphrase) {
    open(attempt.id, settings().credentials.keys_for(attempt.id), now);
    listener_ssrc_ = get_field(signal.token, 0, 4);
  } else if (signal.kind == Kind::refuse) {
    attempt_.reset();
    next_attempt_ = now + kWaitAfterRefusal;
    handler().refused(route_, static_cast<Refusal>(signal.detail), now);
  }
}

void Caller::take_handshake(Attempt& attempt, const Incoming& incoming) {
  if (!attempt.dtls) return;
  Dtls& dtls = *attempt.dtls;
  const bool answers = dtls.receive(incoming.bytes);
  if (dtls.state() == Dtls::State::done) {
    open(attempt.id, Keys::from(dtls.keys(attempt.id), attempt.id), incoming.time);
  } else if (answers) {
    call(attempt, incoming.time);
  }
}

// An attempt that has sent its cookie goes on: the listener may have taken it in place of the old connection.
void Caller::note_heard(Connection& connection, Time now) {
  connection.last_heard = now;
  challenged_ = false;
  if (attempt_ && !attempt_->cookie) attempt_.reset();
}

void Caller::take_signal(Connection& connection, const Signal& signal, const Incoming& incoming) {
  if (!is_fresh(connection, signal, incoming.bytes)) return;
  if (signal.kind != Kind::challenge) note_heard(connection, incoming.time);
  if (signal.kind == Kind::challenge) {
    if (!std::exchange(challenged_, true) && !(attempt_ && attempt_->cookie)) {
      attempt_.reset();
      next_attempt_ = incoming.time + kWaitForMove;
    }
    connection.proven = true;
    send(connection, {.kind = Kind::response, .token = signal.token});
    if (std::exchange(last_challenge_, signal.token) != signal.token && signal.detail == 1)
      handler().moved(connection, true);
  } else if (signal.kind == Kind::refuse && connection.eager) {
    handler().refused(route_, static_cast<Refusal>(signal.detail), incoming.time);
  } else if (take_common_signal(connection, signal)) {
    connection.proven = false;
    if (!connection.eager) close("it has left");
  }
}

void Caller::receive(Incoming& incoming) {
  if (route_.peer_size == 0 || !incoming.route.same_peer(route_)) return;
  if (is_dtls(incoming.bytes)) {
    if (attempt_) take_handshake(*attempt_, incoming);
  } else if (const std::optional<Signal> signal = read_signal(incoming.bytes)) {
    if (connection_ && signal->connection == connection_->id) {
      take_signal(*connection_, *signal, incoming);
    } else if (attempt_ && signal->connection == attempt_->id && is_from_peer(*signal, incoming.bytes)) {
      take_answer(*attempt_, *signal, incoming.time);
    }
  } else if (connection_ && sender_ssrc(incoming.bytes)) {
    // Only fresh keys tell this connection's stream from another's.
    if (listener_ssrc_ && sender_ssrc(incoming.bytes) != listener_ssrc_) return;
    if (connection_->keys && connection_->keys->unprotect(incoming.bytes) != Srtp::Verdict::genuine) return;
    note_heard(*connection_, incoming.time);
    take_packet(*connection_, incoming.bytes, incoming.time);
  }
}

}  // namespace tpc::link
