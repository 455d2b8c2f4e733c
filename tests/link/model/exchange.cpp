#include "model/exchange.h"

namespace tpc::test {

using namespace std::chrono_literals;

Route route_to(int host, int port) {
  Route route{.peer_size = sizeof(sockaddr_in)};
  store(&route.peer, sockaddr_in{AF_INET, htons(static_cast<u16>(port)), {htonl(0x0A000000 + host)}, {}});
  return route;
}

Party::Party(Exchange& exchange, const Route& own, const link::ConnectorSettings& settings, const Route* listener)
    : address(own), exchange_(&exchange), sends_media_(settings.sends_media) {
  link::ConnectionHandler& handler = *this;
  if (listener == nullptr) {
    connector = std::make_unique<link::Listener>(settings, handler);
    return;
  }
  auto caller = std::make_unique<link::Caller>(settings, handler);
  caller->set_route(*listener);
  connector = std::move(caller);
}

void Party::transmit(Data& datagram, const Route& route) { exchange_->send({datagram, address, route}); }

void Party::opened(link::Connection& connection, Time /*now*/) {
  connections.push_back(&connection);
  ++opens;
  next_packet_ = {};
}

void Party::received(link::Connection& connection, Bytes packet, Time time) {
  ++packets;
  last_packet = time;
  if (sends_media_) return;
  const link::Control feedback{.arrivals = link::ArrivalReport{.packets = {{}}}, .receiver = link::ReceiverState{}};
  connector->send_control(connection,
                          link::write_control(feedback, connection.own_ssrc, link::sender_ssrc(packet).value_or(0)));
}

void Party::step(Time now) {
  connector->advance(now);
  if (!sends_media_ || now < next_packet_) return;
  next_packet_ = now + 20ms;
  ++index_;
  for (link::Connection* connection : connections) {
    Data packet;
    link::put_rtp_header(packet, {connection->own_ssrc, static_cast<u16>(index_)});
    link::put_payload_header(packet, {});
    packet.resize(200);
    if (!connection->keys || connection->keys->protect_rtp(packet, index_, false)) transmit(packet, connection->route);
  }
}

Party& Exchange::listen(const link::ConnectorSettings& settings) {
  return parties_.emplace_back(*this, listener, settings, nullptr);
}

Party& Exchange::call(const Route& own, const link::ConnectorSettings& settings) {
  return parties_.emplace_back(*this, own, settings, &listener);
}

void Exchange::send(Datagram datagram) {
  if (!tap || tap(datagram)) inject(std::move(datagram), delay);
}

void Exchange::run(Time duration) {
  for (const Time end = now + duration; now < end; now += 1ms) {
    while (!under_way_.empty() && under_way_.begin()->first <= now) {
      const Datagram datagram = std::move(under_way_.extract(under_way_.begin()).mapped());
      for (Party& party : parties_) {
        if (party.alive && party.address.same_peer(datagram.to)) party.receive({datagram.bytes, datagram.from, now});
      }
    }
    for (Party& party : parties_) {
      if (party.alive) party.step(now);
    }
  }
}

link::ConnectorSettings settings_for(bool sends_media, link::Security security, char secret) {
  static std::map<std::pair<link::Security, char>, link::Credentials> made;
  if (!made.contains({security, secret})) {
    const auto key = security == link::Security::key ? std::optional(Data(30, secret)) : std::nullopt;
    const auto passphrase =
        security == link::Security::passphrase ? std::optional(std::string(10, secret)) : std::nullopt;
    made[{security, secret}] = link::Credentials::create(key, passphrase).value();
  }
  return {.sends_media = sends_media, .credentials = made.at({security, secret})};
}

}  // namespace tpc::test
