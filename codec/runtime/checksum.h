// Checksums, from ISA-L.
#pragma once

#include <span>

#include "common/integers.h"

namespace tpc {

// CRC-32C.
[[nodiscard]] u32 checksum(std::span<const u8> bytes);

// CRC-64 of `bytes`, continued from `before`, the CRC of the bytes so far.
[[nodiscard]] u64 long_checksum(u64 before, std::span<const u8> bytes);

}  // namespace tpc
