// The header's extensions, and the small fields that they share with the rest of it.
#pragma once

#include <limits>

#include "stream/fields.h"
#include "stream/header.h"

namespace tpc {

inline constexpr u32 kMaxTerm = std::numeric_limits<i32>::max();

inline constexpr Status kImpossibleField{Error::damaged, "the frame header has an impossible field"};

constexpr u8 flag(bool set, int bit) { return static_cast<u8>((set ? 1 : 0) << bit); }
constexpr bool has(u8 flags, int bit) { return (flags >> bit & 1) != 0; }

inline void put_fraction(ByteWriter& out, Fraction fraction) {
  out.put_varint(fraction.numerator);
  out.put_varint(fraction.denominator);
}

inline Fraction get_fraction(ByteReader& in) { return {in.get_varint(kMaxTerm), in.get_varint(kMaxTerm)}; }

void put_extensions(ByteWriter& out, const Header& header);

// Takes all that is left of `in`.
Status get_extensions(ByteReader& in, Header& header);

}  // namespace tpc
