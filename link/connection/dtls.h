// The handshake that turns a passphrase into fresh keys: DTLS 1.2 with ECDHE and a pre-shared key, which exports keys
// for SRTP (RFC 5764). It owns no socket and no timer: its user sends the last flight again when it hears nothing.
#pragma once

#include <memory>
#include <optional>

#include "link/packets/wire.h"

struct ssl_ctx_st;
struct ssl_st;

namespace tpc::link {

struct FreeSsl {
  void operator()(ssl_ctx_st* context) const;
  void operator()(ssl_st* ssl) const;
};

// What all the handshakes under one passphrase share.
class DtlsContext {
 public:
  // Null if OpenSSL fails. `gcm`: this build of libsrtp has AES-GCM.
  static std::unique_ptr<DtlsContext> create(Data secret, bool gcm);

  [[nodiscard]] ssl_ctx_st* get() const { return context_.get(); }
  [[nodiscard]] const Data& secret() const { return secret_; }

 private:
  Data secret_;
  std::unique_ptr<ssl_ctx_st, FreeSsl> context_;
};

// Each of the first two is a master key and its salt.
struct FreshKeys {
  Data writing;
  Data reading;
  Data signals;
};

class Dtls {
 public:
  // The context must outlive it. A client has its first flight at once.
  Dtls(const DtlsContext& context, bool server);

  enum class State { under_way, done, wrong_secret, failed };
  [[nodiscard]] State state() const { return state_; }

  // Returns whether there is a new flight.
  bool receive(Bytes datagram);

  // The last that this end has to send, as one datagram.
  [[nodiscard]] const Data& flight() const { return flight_; }

  // Once it is done. They are bound to the number of the `connection`.
  [[nodiscard]] std::optional<FreshKeys> keys(u32 connection) const;

 private:
  std::unique_ptr<ssl_st, FreeSsl> ssl_;
  bool server_;
  State state_ = State::under_way;
  Data flight_;
};

}  // namespace tpc::link
