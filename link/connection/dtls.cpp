#include "link/connection/dtls.h"

#include <openssl/err.h>
#include <openssl/srtp.h>
#include <openssl/ssl.h>

#include <algorithm>
#include <cstring>
#include <string_view>

namespace tpc::link {
namespace {

// OpenSSL's only suite with both ECDHE-PSK and an AEAD (RFC 7905).
constexpr const char* kSuite = "ECDHE-PSK-CHACHA20-POLY1305";
constexpr std::string_view kIdentity = "tpc";

// Every flight fits into one datagram of the smallest MTU. Larger ones, up to this, are room for later releases.
constexpr long kLargestFlight = 1400;

constexpr size_t kMasterKeySize = 16;
constexpr size_t kSignalKeySize = 32;

unsigned put_secret(SSL* ssl, u8* secret, unsigned room) {
  const Data& own = static_cast<const DtlsContext*>(SSL_CTX_get_app_data(SSL_get_SSL_CTX(ssl)))->secret();
  if (own.size() > room) return 0;
  std::ranges::copy(own, secret);
  return static_cast<unsigned>(own.size());
}

unsigned client_secret(SSL* ssl, const char* /*hint*/, char* identity, unsigned identity_room, u8* secret,
                       unsigned room) {
  if (identity_room <= kIdentity.size()) return 0;
  *std::ranges::copy(kIdentity, identity).out = 0;
  return put_secret(ssl, secret, room);
}

unsigned server_secret(SSL* ssl, const char* /*identity*/, u8* secret, unsigned room) {
  return put_secret(ssl, secret, room);
}

Data exported(SSL* ssl, std::string_view label, Bytes context, size_t size) {
  Data material(size);
  const int done = SSL_export_keying_material(ssl, material.data(), size, label.data(), label.size(), context.data(),
                                              context.size(), context.empty() ? 0 : 1);
  return done == 1 ? material : Data();
}

}  // namespace

void FreeSsl::operator()(SSL_CTX* context) const { SSL_CTX_free(context); }
void FreeSsl::operator()(SSL* ssl) const { SSL_free(ssl); }

std::unique_ptr<DtlsContext> DtlsContext::create(Data secret, bool gcm) {
  auto made = std::make_unique<DtlsContext>();
  made->secret_ = std::move(secret);
  made->context_.reset(SSL_CTX_new(DTLS_method()));
  SSL_CTX* context = made->get();
  const char* profiles = gcm ? "SRTP_AEAD_AES_128_GCM:SRTP_AES128_CM_SHA1_80" : "SRTP_AES128_CM_SHA1_80";
  // Unlike the others, SSL_CTX_set_tlsext_use_srtp() returns 0 when it succeeds.
  const bool ready =
      context != nullptr && !made->secret_.empty() && SSL_CTX_set_min_proto_version(context, DTLS1_2_VERSION) == 1 &&
      SSL_CTX_set_max_proto_version(context, DTLS1_2_VERSION) == 1 && SSL_CTX_set_cipher_list(context, kSuite) == 1 &&
      SSL_CTX_set1_groups_list(context, const_cast<char*>("X25519")) == 1 &&
      SSL_CTX_set_tlsext_use_srtp(context, profiles) == 0 && SSL_CTX_set_app_data(context, made.get()) == 1;
  ERR_clear_error();
  if (!ready) return nullptr;
  SSL_CTX_set_options(context, SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_QUERY_MTU);
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
  // It bounds what is allocated for a message that comes in fragments.
  SSL_CTX_set_max_cert_list(context, kLargestFlight);
  SSL_CTX_set_psk_client_callback(context, client_secret);
  SSL_CTX_set_psk_server_callback(context, server_secret);
  return made;
}

Dtls::Dtls(const DtlsContext& context, bool server) : ssl_(SSL_new(context.get())), server_(server) {
  SSL* ssl = ssl_.get();
  if (ssl != nullptr) SSL_set_bio(ssl, BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
  if (ssl == nullptr || SSL_get_rbio(ssl) == nullptr || SSL_get_wbio(ssl) == nullptr) {
    state_ = State::failed;
    return;
  }
  SSL_set_mtu(ssl, kLargestFlight);
  // OpenSSL's own timer never runs out within an attempt.
  DTLS_set_timer_cb(ssl, [](SSL* /*ssl*/, unsigned /*last*/) { return 60'000'000U; });
  (server ? SSL_set_accept_state : SSL_set_connect_state)(ssl);
  if (!server) receive({});
}

bool Dtls::receive(Bytes datagram) {
  if (state_ != State::under_way || std::ssize(datagram) > kLargestFlight) return false;
  SSL* ssl = ssl_.get();
  // SSL_get_error() needs an empty queue of errors, and other users of this thread need one too.
  ERR_clear_error();
  if (!datagram.empty()) BIO_write(SSL_get_rbio(ssl), datagram.data(), static_cast<int>(datagram.size()));
  const int result = SSL_do_handshake(ssl);
  if (result == 1) {
    state_ = State::done;
  } else if (server_ && SSL_get_state(ssl) == TLS_ST_SR_CHANGE) {
    // The client's Finished came in the same datagram, and DTLS drops a record that does not decrypt without a word.
    state_ = State::wrong_secret;
  } else if (SSL_get_error(ssl, result) != SSL_ERROR_WANT_READ) {
    state_ = State::failed;
  }
  ERR_clear_error();

  Data written(BIO_ctrl_pending(SSL_get_wbio(ssl)));
  if (written.empty() || state_ > State::done) return false;
  BIO_read(SSL_get_wbio(ssl), written.data(), static_cast<int>(written.size()));
  flight_ = std::move(written);
  return true;
}

std::optional<FreshKeys> Dtls::keys(u32 connection) const {
  const SRTP_PROTECTION_PROFILE* profile = state_ == State::done ? SSL_get_selected_srtp_profile(ssl_.get()) : nullptr;
  if (profile == nullptr) return std::nullopt;
  const size_t salt_size = profile->id == SRTP_AEAD_AES_128_GCM ? 12 : 14;
  Data context;
  put_field(context, connection, 4);
  const Data material = exported(ssl_.get(), "EXTRACTOR-dtls_srtp", {}, 2 * (kMasterKeySize + salt_size));
  Data signals = exported(ssl_.get(), "EXPERIMENTAL TPC signals", context, kSignalKeySize);
  if (material.empty() || signals.empty()) return std::nullopt;

  // The client's key, the server's, and then their salts (RFC 5764, section 4.2).
  const auto key_of = [&](bool of_server) {
    const Bytes key = Bytes(material).subspan(of_server ? kMasterKeySize : 0, kMasterKeySize);
    const Bytes salt = Bytes(material).subspan(2 * kMasterKeySize + (of_server ? salt_size : 0), salt_size);
    Data both(key.size() + salt.size());
    std::ranges::copy(salt, std::ranges::copy(key, both.begin()).out);
    return both;
  };
  return FreshKeys{key_of(server_), key_of(!server_), std::move(signals)};
}

}  // namespace tpc::link
