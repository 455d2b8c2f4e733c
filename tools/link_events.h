// What tpc send and tpc receive say of their link.
#pragma once

#include <cstdio>
#include <stdexcept>

#include "tpc/link.h"

namespace tpc::tool {

// They wait no longer than this at a time, so that they notice Ctrl-C.
inline constexpr Time kPoll = std::chrono::milliseconds(50);

inline void print_event(const LinkEvent& event) {
  if (event.kind != LinkEvent::Kind::info) std::fprintf(stderr, "tpc: %s\n", event.text);
}

// The message never quotes the URI, which may hold a passphrase.
inline void require(Status status) {
  if (!status.ok()) throw std::runtime_error(status.message());
}

}  // namespace tpc::tool
