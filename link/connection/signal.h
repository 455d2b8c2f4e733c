// The messages that open, keep, move and end a connection. docs/rtp.md gives their layout.
#pragma once

#include "link/connection/crypto.h"
#include "link/packets/rtp.h"

namespace tpc::link {

// All are of one size, so that an answer is never larger than what it answers.
inline constexpr size_t kSignalSize = 48;

enum class Security : u8 { open = 0, key = 1, passphrase = 2 };

// The numbers of the first five are written to packets. The others are never answered.
enum class Refusal : u8 {
  full = 1,
  same_role = 2,
  passphrase_needed = 3,
  passphrase_unexpected = 4,
  wrong_passphrase = 5,
  wrong_key = 254,
  unreadable = 255,
};

struct Signal {
  enum class Kind : u8 {
    call = 1,       // With the listener's cookie, once it has one.
    cookie = 2,     // "Call again with this."
    accept = 3,     // The answer to such a call, and to a probe. The token starts with the listener's SSRC.
    refuse = 4,     // `detail` is a Refusal.
    probe = 5,      // From a caller that hears nothing.
    challenge = 6,  // "Send this token back." `detail` is 1 if the caller has moved to another host.
    response = 7,
    end = 8,     // The sender's stream has ended.
    ended = 9,   // The answer to that.
    leave = 10,  // `detail` is 1 if the stream has ended too.
  };

  Kind kind = Kind::call;
  u8 detail = 0;
  Token token{};
  u32 connection = 0;  // The caller's SSRC.
  u32 counter = 0;     // Rises with each signal of one end of a connection.

  // Of the end that it comes from.
  bool from_caller = false;
  bool sends_media = false;
  Security security = Security::open;
  ReceiverState receiver{};  // Its formats, latency and suites.
};

// With a `key`, its tag is set.
[[nodiscard]] Data write_signal(const Signal& signal, Bytes key);

// Its kind may be one of a later release. The tag is not checked.
[[nodiscard]] std::optional<Signal> read_signal(Bytes datagram);

// For a datagram that is a signal.
[[nodiscard]] bool has_tag_of(Bytes key, Bytes datagram);

// As RFC 7983 tells it from RTP.
[[nodiscard]] inline bool is_dtls(Bytes datagram) {
  return !datagram.empty() && datagram[0] >= 20 && datagram[0] <= 63;
}

// As string literals: what a caller is told, and what the listener tells its own user of that caller.
[[nodiscard]] const char* told_to_caller(Refusal refusal, bool listener_sends);
[[nodiscard]] const char* told_by_listener(Refusal refusal, bool listener_sends);

}  // namespace tpc::link
