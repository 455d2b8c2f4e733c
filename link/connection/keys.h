// What protects a connection: a key that both ends were given, or fresh ones from a passphrase.
#pragma once

#include <string>

#include "link/connection/dtls.h"
#include "link/connection/shared_key.h"
#include "link/connection/signal.h"

namespace tpc::link {

inline constexpr size_t kShortestPassphrase = 10;  // In characters.

// The keys of one end of one connection. The calls are as in SharedKey.
class Keys {
 public:
  Keys(SharedKey shared, Data signals) : shared_(std::move(shared)), signals_(std::move(signals)) {}
  Keys(Srtp writer, FreshKeys fresh);

  // Null if libsrtp fails.
  static std::shared_ptr<Keys> from(std::optional<FreshKeys> fresh, u32 own_ssrc);

  [[nodiscard]] bool protect_rtp(Data& packet, i64 index, bool peer_reads_gcm);
  [[nodiscard]] bool protect_rtcp(Data& packet);
  [[nodiscard]] Srtp::Verdict unprotect(Data& packet);
  [[nodiscard]] u32 rtcp_packets() const { return shared_ ? shared_->rtcp_packets() : fresh_->writer.rtcp_packets(); }
  [[nodiscard]] bool renew(u32 ssrc);

  // For the tags of signals.
  [[nodiscard]] Bytes signal_key() const { return signals_; }

 private:
  struct Fresh {
    Data key;
    Srtp writer;
    SrtpReader reader;
  };

  std::optional<SharedKey> shared_;
  std::unique_ptr<Fresh> fresh_;
  Data signals_;
};

// What an end was given, ready for any number of connections.
class Credentials {
 public:
  // Why they cannot be used, as a phrase that holds neither; or empty.
  static std::string fault_of(const std::optional<Data>& key, const std::optional<std::string>& passphrase);

  // Nothing if they have a fault, or if libsrtp or OpenSSL fails.
  static std::optional<Credentials> create(const std::optional<Data>& key,
                                           const std::optional<std::string>& passphrase);

  [[nodiscard]] Security security() const {
    return dtls_ ? Security::passphrase : key_.empty() ? Security::open : Security::key;
  }

  // Some builds of libsrtp have no AES-GCM.
  [[nodiscard]] bool has_gcm() const { return has_gcm_; }

  // These two are empty without a key.
  [[nodiscard]] Bytes signal_key() const { return signals_; }
  [[nodiscard]] std::shared_ptr<Keys> keys_for(u32 own_ssrc) const;

  // With a passphrase.
  [[nodiscard]] Dtls handshake(bool server) const { return {*dtls_, server}; }

 private:
  Data key_;
  Data signals_;
  std::shared_ptr<const DtlsContext> dtls_;
  bool has_gcm_ = false;
};

}  // namespace tpc::link
