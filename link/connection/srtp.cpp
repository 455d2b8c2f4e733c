#include "link/connection/srtp.h"

#include <srtp2/srtp.h>

#include <algorithm>

#include "link/packets/rtp.h"

namespace tpc::link {
namespace {

constexpr ptrdiff_t kHmacTagSize = 10;
constexpr ptrdiff_t kGcmTagSize = 16;
constexpr ptrdiff_t kCounterSize = 4;
static_assert(kSrtpTrailerSize == kCounterSize + kGcmTagSize);

constexpr unsigned long kReplayWindow = 1024;
constexpr size_t kRememberedStreams = 16;

using Transform = srtp_err_status_t (*)(srtp_t, void*, int*);

srtp_err_status_t apply(Transform transform, srtp_t session, Data& packet) {
  int size = static_cast<int>(packet.size());
  packet.resize(packet.size() + SRTP_MAX_TRAILER_LEN + kCounterSize);
  const srtp_err_status_t status = transform(session, packet.data(), &size);
  packet.resize(status == srtp_err_status_ok ? static_cast<size_t>(size) : 0);
  return status;
}

}  // namespace

void Srtp::Free::operator()(srtp_ctx_t_* session) const { srtp_dealloc(session); }

std::optional<Srtp> Srtp::create(Bytes key, u32 ssrc) {
  // It reports an error when another plugin has called it first. A real failure shows in srtp_create().
  [[maybe_unused]] static const srtp_err_status_t initialised = srtp_init();
  const bool gcm = is_gcm_key_size(key.size());
  if (!gcm && !is_key_size(key.size())) return std::nullopt;
  Data key_copy(key.begin(), key.end());
  srtp_policy_t policy{};
  const auto set_suite = key.size() == 28   ? srtp_crypto_policy_set_aes_gcm_128_16_auth
                         : key.size() == 44 ? srtp_crypto_policy_set_aes_gcm_256_16_auth
                         : key.size() == 30 ? srtp_crypto_policy_set_rtp_default
                                            : srtp_crypto_policy_set_aes_cm_256_hmac_sha1_80;
  set_suite(&policy.rtp);
  set_suite(&policy.rtcp);
  policy.ssrc = {ssrc_specific, ssrc};
  policy.key = key_copy.data();
  policy.window_size = kReplayWindow;
  srtp_t session = nullptr;
  if (srtp_create(&session, &policy) != srtp_err_status_ok) return std::nullopt;
  return Srtp(session, ssrc, gcm);
}

// The counter goes where an authentication tag would start. That of AES-GCM counts as part of the ciphertext.
ptrdiff_t Srtp::after_counter() const { return gcm_ ? 0 : kHmacTagSize; }

bool Srtp::protect_rtp(Data& packet, i64 index) {
  const auto rollovers = static_cast<u32>(index >> 16);
  srtp_set_stream_roc(session_.get(), ssrc_, rollovers);
  if (apply(srtp_protect, session_.get(), packet) != srtp_err_status_ok) return false;
  put_field(packet, rollovers, kCounterSize);
  std::rotate(packet.end() - kCounterSize - after_counter(), packet.end() - kCounterSize, packet.end());
  return true;
}

bool Srtp::protect_rtcp(Data& packet) {
  ++rtcp_packets_;
  return apply(srtp_protect_rtcp, session_.get(), packet) == srtp_err_status_ok;
}

Srtp::Verdict Srtp::unprotect(Data& packet) {
  if (std::ssize(packet) < 8 + kCounterSize + (gcm_ ? kGcmTagSize : kHmacTagSize)) return Verdict::forged;
  const bool rtcp = is_rtcp(packet);
  if (!rtcp) {
    // The tag covers the counter, so a false one only fails its own packet.
    const auto counter = packet.end() - after_counter() - kCounterSize;
    srtp_set_stream_roc(session_.get(), ssrc_, get_field(packet, counter - packet.begin(), kCounterSize));
    packet.erase(counter, counter + kCounterSize);
  }
  switch (apply(rtcp ? srtp_unprotect_rtcp : srtp_unprotect, session_.get(), packet)) {
    case srtp_err_status_ok:
      return Verdict::genuine;
    case srtp_err_status_replay_fail:
    case srtp_err_status_replay_old:
    case srtp_err_status_pkt_idx_old:
      return Verdict::replayed;
    default:
      return Verdict::forged;
  }
}

Srtp::Verdict SrtpReader::unprotect(Data& packet) {
  const std::optional<u32> ssrc = sender_ssrc(packet);
  if (!ssrc) return Srtp::Verdict::forged;
  if (const auto known = std::ranges::find(authenticated_, *ssrc, &Srtp::ssrc); known != authenticated_.end()) {
    return known->unprotect(packet);
  }
  if (!candidate_ || candidate_->ssrc() != *ssrc) candidate_ = Srtp::create(key_, *ssrc);
  if (!candidate_ || candidate_->unprotect(packet) != Srtp::Verdict::genuine) return Srtp::Verdict::forged;
  if (authenticated_.size() == kRememberedStreams) authenticated_.erase(authenticated_.begin());
  authenticated_.push_back(*std::move(candidate_));
  candidate_.reset();
  return Srtp::Verdict::genuine;
}

}  // namespace tpc::link
