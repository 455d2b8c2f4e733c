#include "link/connection/shared_key.h"

#include "link/connection/crypto.h"
#include "link/packets/rtp.h"

namespace tpc::link {

std::optional<SharedKey> SharedKey::create(const Data& key, u32 ssrc) {
  std::optional<Srtp> writer = is_key_size(key.size()) ? Srtp::create(key, ssrc) : std::nullopt;
  if (!writer) return std::nullopt;
  return SharedKey(key, derive_key(key, "TPC SRTP AES-GCM", key.size() - 2), *std::move(writer));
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
  if (!writer) return false;
  writer_ = *std::move(writer);
  return true;
}

}  // namespace tpc::link
