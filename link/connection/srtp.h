// SRTP and SRTCP for one stream, with the rollover counter in every packet (RFC 4771), so that a receiver can join at
// any time.
#pragma once

#include <memory>
#include <optional>

#include "link/packets/wire.h"

struct srtp_ctx_t_;

namespace tpc::link {

// The most bytes that protection adds to an RTP or RTCP packet.
inline constexpr size_t kSrtpTrailerSize = 20;

// A master key for AES-128 or AES-256 and its salt. The size of the salt tells the suite: 14 bytes for counter mode
// with HMAC-SHA1, and 12 for AES-GCM (RFC 7714).
[[nodiscard]] constexpr bool is_key_size(size_t size) { return size == 30 || size == 46; }
[[nodiscard]] constexpr bool is_gcm_key_size(size_t size) { return size == 28 || size == 44; }

// The SRTCP index has 31 bits and must not wrap (RFC 3711, section 9.2). Feedback reaches that in 497 days, or sooner
// on a fast link.
inline constexpr u32 kMostRtcpPackets = (u32{1} << 31) - 1;

// For the packets of one SSRC, in one direction.
class Srtp {
 public:
  // Nothing if the key has the wrong size or libsrtp fails.
  static std::optional<Srtp> create(Bytes key, u32 ssrc);

  [[nodiscard]] u32 ssrc() const { return ssrc_; }

  // `index` is the rollover counter, which must not be 0, above the 16 bits of the sequence number.
  [[nodiscard]] bool protect_rtp(Data& packet, i64 index);
  [[nodiscard]] bool protect_rtcp(Data& packet);

  [[nodiscard]] u32 rtcp_packets() const { return rtcp_packets_; }

  enum class Verdict { genuine, replayed, forged };

  // Takes SRTP or SRTCP.
  [[nodiscard]] Verdict unprotect(Data& packet);

 private:
  struct Free {
    void operator()(srtp_ctx_t_* session) const;
  };

  Srtp(srtp_ctx_t_* session, u32 ssrc, bool gcm) : session_(session), ssrc_(ssrc), gcm_(gcm) {}

  // The bytes of the trailer after the rollover counter.
  [[nodiscard]] ptrdiff_t after_counter() const;

  std::unique_ptr<srtp_ctx_t_, Free> session_;
  u32 ssrc_;
  bool gcm_;
  u32 rtcp_packets_ = 0;
};

// Authenticates and decrypts the packets of a peer that may restart with another SSRC.
class SrtpReader {
 public:
  explicit SrtpReader(Data key) : key_(std::move(key)) {}

  [[nodiscard]] Srtp::Verdict unprotect(Data& packet);

 private:
  Data key_;
  std::vector<Srtp> authenticated_;  // Authenticated SSRCs, newest last. The older ones are kept to refuse replays.
  std::optional<Srtp> candidate_;
};

}  // namespace tpc::link
