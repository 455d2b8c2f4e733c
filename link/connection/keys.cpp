#include "link/connection/keys.h"

#include <algorithm>

namespace tpc::link {

Keys::Keys(Srtp writer, FreshKeys fresh)
    : fresh_(std::make_unique<Fresh>(
          Fresh{std::move(fresh.writing), std::move(writer), SrtpReader(std::move(fresh.reading))})),
      signals_(std::move(fresh.signals)) {}

std::shared_ptr<Keys> Keys::from(std::optional<FreshKeys> fresh, u32 own_ssrc) {
  if (!fresh) return nullptr;
  std::optional<Srtp> writer = Srtp::create(fresh->writing, own_ssrc);
  return writer ? std::make_shared<Keys>(*std::move(writer), *std::move(fresh)) : nullptr;
}

bool Keys::protect_rtp(Data& packet, i64 index, bool peer_reads_gcm) {
  return shared_ ? shared_->protect_rtp(packet, index, peer_reads_gcm) : fresh_->writer.protect_rtp(packet, index);
}

bool Keys::protect_rtcp(Data& packet) {
  return shared_ ? shared_->protect_rtcp(packet) : fresh_->writer.protect_rtcp(packet);
}

Srtp::Verdict Keys::unprotect(Data& packet) {
  return shared_ ? shared_->unprotect(packet) : fresh_->reader.unprotect(packet);
}

bool Keys::renew(u32 ssrc) {
  if (shared_) return shared_->renew(ssrc);
  std::optional<Srtp> writer = Srtp::create(fresh_->key, ssrc);
  if (!writer) return false;
  fresh_->writer = *std::move(writer);
  return true;
}

std::string Credentials::fault_of(const std::optional<Data>& key, const std::optional<std::string>& passphrase) {
  if (key && passphrase) return "there is both a key and a passphrase; give only one";
  if (key && !is_key_size(key->size())) {
    return "the key has " + std::to_string(key->size()) +
           " bytes, and must have 30 or 46 (60 or 92 hexadecimal digits)";
  }
  const auto starts_character = [](char byte) { return (byte & 0xC0) != 0x80; };
  if (passphrase && static_cast<size_t>(std::ranges::count_if(*passphrase, starts_character)) < kShortestPassphrase)
    return "the passphrase must have at least " + std::to_string(kShortestPassphrase) + " characters";
  return "";
}

std::optional<Credentials> Credentials::create(const std::optional<Data>& key,
                                               const std::optional<std::string>& passphrase) {
  if (!fault_of(key, passphrase).empty()) return std::nullopt;
  Credentials made;
  made.has_gcm_ = (key || passphrase) && Srtp::create(Data(28), 0).has_value();
  if (key) {
    made.key_ = *key;
    made.signals_ = derive_key(*key, "TPC signals", 32);
    if (made.signals_.empty() || !made.keys_for(0)) return std::nullopt;
  }
  if (passphrase) {
    made.dtls_ = DtlsContext::create(stretch(*passphrase), made.has_gcm_);
    if (!made.dtls_) return std::nullopt;
  }
  return made;
}

std::shared_ptr<Keys> Credentials::keys_for(u32 own_ssrc) const {
  std::optional<SharedKey> shared = SharedKey::create(key_, own_ssrc);
  return shared ? std::make_shared<Keys>(*std::move(shared), signals_) : nullptr;
}

}  // namespace tpc::link
