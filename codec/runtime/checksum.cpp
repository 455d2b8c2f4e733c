#include "runtime/checksum.h"

#include <isa-l/crc.h>
#include <isa-l/crc64.h>

#include <algorithm>

#include "common/upper_lanes.h"

namespace tpc {

u32 checksum(std::span<const u8> bytes) {
  constexpr size_t kMostAtOnce = size_t{1} << 30;
  u32 crc = ~0U;
  while (!bytes.empty()) {
    const size_t count = std::min(bytes.size(), kMostAtOnce);
    crc = crc32_iscsi(const_cast<u8*>(bytes.data()), static_cast<int>(count), crc);
    bytes = bytes.subspan(count);
  }
  clear_upper_lanes();
  return ~crc;
}

u64 long_checksum(u64 before, std::span<const u8> bytes) {
  const u64 crc = crc64_ecma_refl(before, bytes.data(), bytes.size());
  clear_upper_lanes();
  return crc;
}

}  // namespace tpc
