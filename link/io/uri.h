// tpc://HOST:PORT calls and tpc://:PORT listens. A query sets further settings. The syntax is that of RFC 3986.
#pragma once

#include <string_view>

#include "link/io/settings.h"

namespace tpc::link {

inline constexpr size_t kLongestUri = 4096;

// These change only `connection.uri_fault` if they fail. That phrase quotes nothing of the URI, which may hold secrets.
bool apply_uri(std::string_view uri, SendingSettings& settings);
bool apply_uri(std::string_view uri, ReceivingSettings& settings);

// Without the key or the passphrase.
[[nodiscard]] std::string uri_of(const ConnectionSettings& settings);

}  // namespace tpc::link
