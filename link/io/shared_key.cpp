#include "link/io/shared_key.h"

#include <openssl/evp.h>
#include <openssl/kdf.h>

#include <string_view>

#include "link/packets/rtp.h"

namespace tpc::link {
namespace {

// One key must never serve two ciphers, so that for AES-GCM is derived by HKDF (RFC 5869). Empty if OpenSSL fails.
Data gcm_key_of(const Data& key) {
  constexpr std::string_view kLabel = "TPC SRTP AES-GCM";
  const std::unique_ptr<EVP_PKEY_CTX, decltype(&EVP_PKEY_CTX_free)> hkdf(EVP_PKEY_CTX_new_id(EVP_PKEY_HKDF, nullptr),
                                                                         EVP_PKEY_CTX_free);
  size_t size = key.size() - 2;
  Data derived(size);
  const bool done =
      hkdf && EVP_PKEY_derive_init(hkdf.get()) > 0 && EVP_PKEY_CTX_set_hkdf_md(hkdf.get(), EVP_sha256()) > 0 &&
      EVP_PKEY_CTX_set1_hkdf_key(hkdf.get(), key.data(), static_cast<int>(key.size())) > 0 &&
      EVP_PKEY_CTX_add1_hkdf_info(hkdf.get(), reinterpret_cast<const u8*>(kLabel.data()), kLabel.size()) > 0 &&
      EVP_PKEY_derive(hkdf.get(), derived.data(), &size) > 0;
  return done ? derived : Data();
}

}  // namespace

std::optional<SharedKey> SharedKey::create(const Data& key, u32 ssrc) {
  std::optional<Srtp> writer = is_key_size(key.size()) ? Srtp::create(key, ssrc) : std::nullopt;
  if (!writer) return std::nullopt;
  return SharedKey(key, gcm_key_of(key), *std::move(writer));
}

SharedKey::SharedKey(const Data& key, const Data& gcm_key, Srtp writer)
    : key_(key),
      writer_(std::move(writer)),
      gcm_writer_(Srtp::create(gcm_key, writer_.ssrc())),
      reader_(key),
      gcm_reader_(gcm_key) {}

bool SharedKey::protect_rtp(Data& packet, i64 index, bool peer_reads_gcm) {
  return (peer_reads_gcm && gcm_writer_ ? *gcm_writer_ : writer_).protect_rtp(packet, index);
}

// Nothing in a packet names its suite, so the one that worked last is tried first.
Srtp::Verdict SharedKey::unprotect(Data& packet) {
  if (is_rtcp(packet) || !has_gcm()) return reader_.unprotect(packet);
  spare_ = packet;
  const Srtp::Verdict first = (read_gcm_ ? gcm_reader_ : reader_).unprotect(packet);
  if (first == Srtp::Verdict::genuine) return first;
  packet.swap(spare_);
  const Srtp::Verdict second = (read_gcm_ ? reader_ : gcm_reader_).unprotect(packet);
  if (second == Srtp::Verdict::genuine) read_gcm_ = !read_gcm_;
  return second == Srtp::Verdict::forged ? first : second;
}

bool SharedKey::renew(u32 ssrc) {
  std::optional<Srtp> writer = Srtp::create(key_, ssrc);
  if (writer) writer_ = *std::move(writer);
  return writer.has_value();
}

}  // namespace tpc::link
