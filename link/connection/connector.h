// What a caller and a listener have in common: connections, and their signals. Neither owns a socket or reads a clock.
#pragma once

#include "link/connection/keys.h"
#include "link/connection/route.h"

namespace tpc::link {

// A peer that is alive sends something every 100 ms. After this long, it may have been replaced.
inline constexpr Time kPeerSilence = std::chrono::milliseconds(500);

// A viewer who has been silent for this long gives its place to a new one, who may be the same viewer restarted.
inline constexpr Time kViewerYieldsAfter = std::chrono::seconds(2);

// After this long, a sender stops sending to a viewer that has called it.
inline constexpr Time kViewerTimeout = std::chrono::seconds(5);

// After this long, any other connection that began with a handshake is over.
inline constexpr Time kConnectionTimeout = std::chrono::seconds(20);

struct Connection {
  u32 id = 0;  // The caller's SSRC.
  u32 own_ssrc = 0;
  Route route{};
  std::shared_ptr<Keys> keys{};             // Null in the clear.
  std::optional<ReceiverState> greeting{};  // What a receiver has said of itself in its call.
  Time last_heard{};

  // A sender without a passphrase starts with no handshake, as release 1.0.0 and one-way links need.
  bool eager = false;
  // The peer has shown that it gets what is sent to `route`, and so that it knows signals. Until then a listener sends
  // no more bytes than it has got.
  bool proven = true;
  size_t credit = 0;
  bool answers_no_signals = false;  // It has let several challenges pass, as release 1.0.0 does.

  u32 signals_sent = 0;
  u32 signals_heard = 0;
};

// A connection stays where it is from opened() to closed().
class ConnectionHandler {
 public:
  virtual ~ConnectionHandler() = default;

  virtual void transmit(Data& datagram, const Route& route) = 0;

  virtual void opened(Connection& connection, Time now) = 0;
  virtual void moved(Connection& connection, bool to_other_host) = 0;
  virtual void closed(Connection& connection, const char* cause) = 0;

  // RTP or RTCP, which has been decrypted.
  virtual void received(Connection& connection, Bytes packet, Time time) = 0;

  // At a receiver, the sender's stream has ended. At a sender, the receiver has heard so.
  virtual void ended(Connection& connection) = 0;

  // At a caller, the listener has refused it. At a listener, it has refused this peer.
  virtual void refused(const Route& peer, Refusal refusal, Time now) = 0;
};

struct ConnectorSettings {
  bool sends_media = false;
  Credentials credentials{};
  ReceiverState receiver{};    // For a receiver's calls.
  size_t max_connections = 1;  // Of a listener.
};

class Connector {
 public:
  // The handler must outlive it.
  Connector(ConnectorSettings settings, bool calls, ConnectionHandler& handler)
      : settings_(std::move(settings)), handler_(&handler), calls_(calls) {}
  Connector(const Connector&) = delete;
  Connector& operator=(const Connector&) = delete;
  virtual ~Connector() = default;

  // It may change the datagram.
  virtual void receive(Incoming& incoming) = 0;

  // Returns when to call it again.
  virtual Time advance(Time now) = 0;

  // Protects RTCP and sends it, unless the peer is unproven and has too little credit.
  void send_control(Connection& connection, Data packet);

  // A sender repeats this until its handler hears ended().
  void announce_end(Connection& connection) { send(connection, {.kind = Signal::Kind::end}); }

  // The last word before this end goes away.
  void leave(Connection& connection, bool stream_ended);

  // The SRTCP index of the connection is spent.
  virtual void renew(Connection& connection) = 0;

  [[nodiscard]] bool reads_gcm() const { return security() == Security::key && settings_.credentials.has_gcm(); }
  void set_receiver(const ReceiverState& receiver) { settings_.receiver = receiver; }

 protected:
  [[nodiscard]] const ConnectorSettings& settings() const { return settings_; }
  [[nodiscard]] Security security() const { return settings_.credentials.security(); }
  [[nodiscard]] ConnectionHandler& handler() const { return *handler_; }

  // Outside a connection: the caller sets `signal.connection`.
  void send(const Route& route, const Signal& signal);
  void send(Connection& connection, const Signal& signal);
  void send(Connection& connection, Signal signal, const Route& route);

  // Whether the signal is from the other kind of end, and has the tag of the key if there is one.
  [[nodiscard]] bool is_from_peer(const Signal& signal, Bytes datagram) const;

  // The same under the connection's keys, and whether it is newer than the last.
  bool is_fresh(Connection& connection, const Signal& signal, Bytes datagram) const;

  // These two return whether the peer has left.
  bool take_common_signal(Connection& connection, const Signal& signal);
  bool take_packet(Connection& connection, Bytes packet, Time time);

 private:
  [[nodiscard]] Data write(Signal signal, Bytes key) const;

  ConnectorSettings settings_;
  ConnectionHandler* handler_;
  bool calls_;
};

}  // namespace tpc::link
