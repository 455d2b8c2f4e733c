// Ranges that several classes of the API share.
#pragma once

#include "tpc/encoder.h"
#include "tpc/status.h"

namespace tpc {

inline Status check_threads(int threads) {
  if (threads < 0 || threads > kMaxThreads) return {Error::invalid_argument, "threads must be from 0 to 64"};
  return {};
}

inline Status check_drop_planes(int planes) {
  if (planes < 0 || planes > kMaxDropPlanes) return {Error::invalid_argument, "drop-planes must be from 0 to 31"};
  return {};
}

inline Status check_vbv(std::uint32_t vbv_ms) {
  if (vbv_ms > kMaxVbvMs) return {Error::invalid_argument, "vbv-buf-capacity must be at most 10000 ms"};
  return {};
}

}  // namespace tpc
