// Lets a listener check that a caller gets what is sent to its address, and remember nothing until then.
#pragma once

#include <algorithm>
#include <deque>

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

  // A recording of a call must not open its connection again, in place of a later one from the same address.
  void spend(u32 connection) {
    if (spent_.size() == kMostSpent) spent_.pop_front();
    spent_.push_back(connection);
  }
  [[nodiscard]] bool is_spent(u32 connection) const { return std::ranges::count(spent_, connection) > 0; }

 private:
  static constexpr size_t kMostSpent = 1024;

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
  std::deque<u32> spent_;
};

}  // namespace tpc::link
