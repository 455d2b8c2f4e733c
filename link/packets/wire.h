// Integers in network byte order, and counters that wrap.
#pragma once

#include <cassert>
#include <type_traits>
#include <vector>

#include "common/integers.h"
#include "tpc/frame.h"

namespace tpc::link {

using Data = std::vector<u8>;

// The caller has checked that `bytes` is long enough.
inline u32 get_field(Bytes bytes, size_t offset, size_t size) {
  assert(size <= 4 && offset + size <= bytes.size());
  u32 value = 0;
  for (const u8 byte : bytes.subspan(offset, size)) value = value << 8 | byte;
  return value;
}

inline void put_field(Data& out, u32 value, size_t size) {
  while (size-- > 0) out.push_back(static_cast<u8>(value >> 8 * size));
}

// The number nearest to `reference` whose low bits are `wrapped`.
template <class Unsigned>
constexpr i64 unwrap(Unsigned wrapped, i64 reference) {
  return reference + static_cast<std::make_signed_t<Unsigned>>(wrapped - static_cast<Unsigned>(reference));
}

constexpr double seconds(Time time) { return static_cast<double>(time.count()) * 1e-9; }
constexpr Time from_seconds(double value) { return Time(static_cast<i64>(value * 1e9)); }

}  // namespace tpc::link
