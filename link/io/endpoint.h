// What SendingEnd and ReceivingEnd have in common.
#pragma once

#include <functional>
#include <optional>
#include <random>
#include <string>

#include "link/io/shared_key.h"

namespace tpc::link {

inline constexpr int kDefaultPort = 5004;

// The most datagrams that a thread reads before it releases its lock, so that a flood cannot starve other callers.
inline constexpr int kMostDatagrams = 64;

// An SRTP master key and salt, or none for a link in the clear.
using Key = std::optional<Data>;

// Why a SendingEnd or ReceivingEnd could not be opened.
struct OpenError {
  enum class Kind { bad_key, crypto_library, network } kind = Kind::network;
  std::string text;
};

// A message from a SendingEnd or ReceivingEnd to its owner. It may come on any thread, with no lock held. Its text
// never contains a key.
struct Notice {
  enum class Kind {
    info,
    address_warning,
    sender_warning,
    picture_wanted,  // A viewer needs a key frame, and the source sends nothing that could carry the request.
  } kind;
  std::string text;
};
using NoticeHandler = std::function<void(const Notice&)>;

// From the system's entropy. Streams under one key must differ, so no application may be able to seed it.
inline u32 unpredictable() { return std::random_device()(); }

// Sets `encryption` if there is a key. Sets `error` and returns false if the key cannot be used.
inline bool prepare_encryption(const Key& key, u32 ssrc, std::optional<SharedKey>& encryption, OpenError& error) {
  if (!key) return true;
  if (!is_key_size(key->size())) {
    error = {OpenError::Kind::bad_key, "the key has " + std::to_string(key->size()) +
                                           " bytes, and must have 30 or 46 (60 or 92 hexadecimal digits)"};
    return false;
  }
  encryption = SharedKey::create(*key, ssrc);
  if (!encryption) error = {OpenError::Kind::crypto_library, "libsrtp cannot start a session with the key"};
  return encryption.has_value();
}

}  // namespace tpc::link
