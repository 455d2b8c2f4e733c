// Lets a listener check that a caller gets what is sent to its address, and remember nothing until then.
#pragma once

#include "link/connection/crypto.h"
#include "link/connection/route.h"

namespace tpc::link {

class Cookies {
 public:
  Cookies() {
    for (int i = 0; i < 8; ++i) put_field(secret_, unpredictable(), 4);
  }

  [[nodiscard]] Token make(const Route& route, u32 connection, Time now) const {
    return cookie(route, connection, now).value_or(Token{});
  }

  [[nodiscard]] bool accepts(const Token& given, const Route& route, u32 connection, Time now) const {
    return given != Token{} &&
           (matches(cookie(route, connection, now), given) || matches(cookie(route, connection, now - kPeriod), given));
  }

 private:
  // A cookie holds for the period in which it was made, and for the next.
  static constexpr Time kPeriod = std::chrono::seconds(4);

  [[nodiscard]] std::optional<Token> cookie(const Route& route, u32 connection, Time now) const {
    const std::array<u8, 16> host = route.host_bytes();
    Data message(host.begin(), host.end());
    for (const u32 word : {static_cast<u32>(route.port()), connection, static_cast<u32>(now / kPeriod)})
      put_field(message, word, 4);
    return mac_of(secret_, message);
  }

  Data secret_;
};

}  // namespace tpc::link
