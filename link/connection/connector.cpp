#include "link/connection/connector.h"

namespace tpc::link {
namespace {

Bytes signal_key_of(const Connection& connection) { return connection.keys ? connection.keys->signal_key() : Bytes(); }

bool spend(Connection& connection, size_t size, size_t reserve = 0) {
  if (connection.credit < size + reserve) return false;
  connection.credit -= size;
  return true;
}

}  // namespace

Data Connector::write(Signal signal, Bytes key) const {
  signal.from_caller = calls_;
  signal.sends_media = settings_.sends_media;
  signal.security = security();
  signal.receiver = settings_.receiver;
  return write_signal(signal, key);
}

void Connector::send(const Route& route, const Signal& signal) {
  Data datagram = write(signal, settings_.credentials.signal_key());
  handler_->transmit(datagram, route);
}

void Connector::send(Connection& connection, Signal signal, const Route& route) {
  signal.connection = connection.id;
  signal.counter = ++connection.signals_sent;
  Data datagram = write(signal, signal_key_of(connection));
  handler_->transmit(datagram, route);
}

void Connector::send(Connection& connection, const Signal& signal) {
  if (calls_ || connection.proven || spend(connection, kSignalSize)) send(connection, signal, connection.route);
}

void Connector::send_control(Connection& connection, Data packet) {
  if (connection.keys && !connection.keys->protect_rtcp(packet)) return;
  // A challenge comes first, since its answer lifts the limit.
  if (calls_ || connection.proven || spend(connection, packet.size(), connection.answers_no_signals ? 0 : kSignalSize))
    handler_->transmit(packet, connection.route);
}

void Connector::leave(Connection& connection, bool stream_ended) {
  send(connection, {.kind = Signal::Kind::leave, .detail = static_cast<u8>(stream_ended ? 1 : 0)});
  if (calls_ && connection.eager)
    send_control(connection, write_control({.goodbye = true}, connection.own_ssrc, connection.own_ssrc));
}

bool Connector::is_from_peer(const Signal& signal, Bytes datagram) const {
  return signal.from_caller != calls_ &&
         (security() != Security::key || has_tag_of(settings_.credentials.signal_key(), datagram));
}

bool Connector::is_fresh(Connection& connection, const Signal& signal, Bytes datagram) const {
  if (signal.from_caller == calls_ || (connection.keys && !has_tag_of(signal_key_of(connection), datagram)))
    return false;
  // An eager caller outlives listeners, and each counts from the start.
  if (calls_ && connection.eager) return true;
  if (static_cast<i32>(signal.counter - connection.signals_heard) <= 0) return false;
  connection.signals_heard = signal.counter;
  return true;
}

bool Connector::take_common_signal(Connection& connection, const Signal& signal) {
  using Kind = Signal::Kind;
  const bool leaves = signal.kind == Kind::leave;
  if (settings_.sends_media ? signal.kind == Kind::ended : signal.kind == Kind::end || (leaves && signal.detail == 1)) {
    if (signal.kind == Kind::end) send(connection, {.kind = Kind::ended});
    handler_->ended(connection);
  }
  return leaves;
}

bool Connector::take_packet(Connection& connection, Bytes packet, Time time) {
  if (calls_ || !connection.eager || !is_rtcp(packet) || !read_control(packet, connection.id).goodbye) {
    handler_->received(connection, packet, time);
    return false;
  }
  // Release 1.0.0 has no other way to end its stream. A later one has said `leave` first.
  if (!connection.proven) handler_->ended(connection);
  return true;
}

}  // namespace tpc::link
