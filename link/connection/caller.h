// The end that calls: it keeps one connection to one listener, and calls again whenever that falls silent.
#pragma once

#include "link/connection/connector.h"

namespace tpc::link {

class Caller final : public Connector {
 public:
  Caller(ConnectorSettings settings, ConnectionHandler& handler) : Connector(std::move(settings), true, handler) {}

  // Where the listener is now. Nothing is heard from anywhere else.
  void set_route(const Route& route);

  void receive(Incoming& incoming) override;
  Time advance(Time now) override;

  // Its SSRC names the connection, so it calls anew.
  void renew(Connection& /*connection*/) override { spent_ = true; }

 private:
  struct Attempt {
    u32 id;
    Time started;
    Time next_call{};
    std::optional<Token> cookie{};
    std::optional<Dtls> dtls{};
  };

  [[nodiscard]] bool is_eager() const { return settings().sends_media && security() != Security::passphrase; }
  void probe(Connection& connection, Time now);
  void call(Attempt& attempt, Time now);
  void take_answer(Attempt& attempt, const Signal& signal, Time now);
  void take_handshake(Attempt& attempt, const Incoming& incoming);
  void take_signal(Connection& connection, const Signal& signal, const Incoming& incoming);
  void open(u32 id, std::shared_ptr<Keys> keys, Time now);
  void close(const char* cause);
  void note_heard(Connection& connection, Time now);

  Route route_;
  std::unique_ptr<Connection> connection_;
  std::unique_ptr<Attempt> attempt_;
  Time next_attempt_{};
  Time next_probe_{};
  Token last_challenge_{};
  std::optional<u32> listener_ssrc_;
  bool challenged_ = false;  // Since the listener was last heard.
  bool spent_ = false;
};

}  // namespace tpc::link
