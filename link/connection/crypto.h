// The few primitives that the link takes from OpenSSL. Those that return bytes return none if OpenSSL fails.
#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "link/packets/wire.h"

namespace tpc::link {

// 96 bits that a stranger cannot guess.
using Token = std::array<u8, 12>;

// From the system's entropy. Streams under one key must differ, so no application may be able to seed it.
[[nodiscard]] u32 unpredictable();
[[nodiscard]] Token unpredictable_token();

// The start of HMAC-SHA256.
[[nodiscard]] std::optional<Token> mac_of(Bytes key, Bytes message);

// In constant time.
[[nodiscard]] bool matches(const std::optional<Token>& expected, const Token& given);

// HKDF-SHA256 (RFC 5869) with no salt. One key must never serve two purposes.
[[nodiscard]] Data derive_key(Bytes key, std::string_view purpose, size_t size);

// 32 bytes from scrypt (RFC 7914), which makes each guess cost 16 MiB and tens of milliseconds.
[[nodiscard]] Data stretch(std::string_view passphrase);

}  // namespace tpc::link
