#include "link/connection/route.h"

#include <netdb.h>

namespace tpc::link {

std::array<u8, 16> Route::host_bytes() const {
  std::array<u8, 16> bytes{};
  if (peer.sin6_family == AF_INET6) {
    store(bytes.data(), peer.sin6_addr);
  } else {
    store(bytes.data(), load<sockaddr_in>(&peer).sin_addr);
  }
  return bytes;
}

std::string Route::host() const {
  std::array<char, NI_MAXHOST> name{};
  getnameinfo(reinterpret_cast<const sockaddr*>(&peer), peer_size, name.data(), name.size(), nullptr, 0,
              NI_NUMERICHOST);
  const std::string text = name.data();
  const std::string mapped = "::ffff:";
  return text.starts_with(mapped) && text.find('.') != std::string::npos ? text.substr(mapped.size()) : text;
}

}  // namespace tpc::link
