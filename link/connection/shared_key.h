// Encryption under a key that both ends were given. Release 1.0.0 knows only AES in counter mode. Media goes in
// AES-GCM, which takes a quarter of the time, while the receiver says that it reads that.
#pragma once

#include "link/connection/srtp.h"

namespace tpc::link {

class SharedKey {
 public:
  // For writing as `ssrc`. Nothing if the key has the wrong size or libsrtp fails.
  static std::optional<SharedKey> create(const Data& key, u32 ssrc);

  // Some builds of libsrtp have no AES-GCM.
  [[nodiscard]] bool has_gcm() const { return gcm_writer_.has_value(); }

  // These are as in Srtp.
  [[nodiscard]] bool protect_rtp(Data& packet, i64 index, bool peer_reads_gcm);
  [[nodiscard]] bool protect_rtcp(Data& packet) { return writer_.protect_rtcp(packet); }
  [[nodiscard]] u32 rtcp_packets() const { return writer_.rtcp_packets(); }
  [[nodiscard]] Srtp::Verdict unprotect(Data& packet);

  // RTCP goes on under another SSRC, which has a keystream of its own.
  [[nodiscard]] bool renew(u32 ssrc);

 private:
  SharedKey(const Data& key, const Data& gcm_key, Srtp writer);

  Data key_;
  Srtp writer_;
  std::optional<Srtp> gcm_writer_;
  SrtpReader reader_;
  SrtpReader gcm_reader_;
  bool read_gcm_ = false;  // The last genuine media packet was in AES-GCM.
  Data spare_;
};

}  // namespace tpc::link
