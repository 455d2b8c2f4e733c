// PEXT and PDEP on each 64-bit lane of a vector. Included once for each target.
//
// Packing goes from small fields to large ones: tables say how the bits of a nibble move, and after that the upper half
// of each field closes up to the lower. Spreading goes the other way. NEON shifts lanes of any width by their own
// counts. x86 cannot below 32 bits, and multiplies instead.
#if defined(TPC_NUMBERS_PEXT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TPC_NUMBERS_PEXT_INL_H
#undef TPC_NUMBERS_PEXT_INL_H
#else
#define TPC_NUMBERS_PEXT_INL_H
#endif

#include <array>
#include <bit>

#include "runtime/simd-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {

inline constexpr hn::ScalableTag<u64> kWords{};
inline constexpr hn::ScalableTag<u32> k32{};
inline constexpr hn::ScalableTag<u16> k16{};
inline constexpr hn::ScalableTag<u8> k8{};
using Words = hn::Vec<hn::ScalableTag<u64>>;
using V32 = hn::Vec<hn::ScalableTag<u32>>;
using V16 = hn::Vec<hn::ScalableTag<u16>>;
using V8 = hn::Vec<hn::ScalableTag<u8>>;

// For lanes from 0 to 15, `kEntry(lane) << kShift`.
template <auto kEntry, int kShift = 0>
HWY_INLINE V8 look_up(V8 nibbles) {
  HWY_ALIGN static constexpr auto kTable = [] {
    std::array<u8, hn::MaxLanes(k8)> table{};
    for (u32 i = 0; i < table.size(); ++i) table[i] = static_cast<u8>(kEntry(i % 16) << kShift);
    return table;
  }();
  return bytes_at(Load(k8, kTable.data()), nibbles);
}

struct Nibbles {
  V8 low;
  V8 high;

  HWY_INLINE explicit Nibbles(Words v)
      : low(BitCast(k8, v) & constant<15>(k8)), high(hn::ShiftRight<4>(BitCast(k8, v))) {}

  // In each byte, the low nibble's entry plus the high nibble's, shifted.
  template <auto kEntry, int kShift>
  [[nodiscard]] HWY_INLINE V16 entries() const {
    return BitCast(k16, look_up<kEntry>(low) + look_up<kEntry, kShift>(high));
  }
};

// A bit of a nibble moves down by the number of zeros below it in the mask: first by that number's ones digit, and then
// by its twos. These are the places from which bits make the move by kStep.
template <int kStep>
constexpr u32 movers(u32 mask) {
  u32 places = 0;
  for (int bit = 0; bit < 4; ++bit) {
    const int distance = bit - std::popcount(mask & ((1U << bit) - 1));
    if ((mask >> bit & 1) != 0 && (distance & kStep) != 0) places |= 1U << (bit - distance % kStep);
  }
  return places;
}

constexpr u32 ones(u32 nibble) { return std::popcount(nibble); }
constexpr u32 zeros(u32 nibble) { return 4 - ones(nibble); }

template <auto kCount>
constexpr u32 two_to_the(u32 nibble) {
  return 1U << kCount(nibble);
}

template <class V>
HWY_INLINE V select_bits(V mask, V yes, V no) {
  return no ^ (mask & (yes ^ no));
}

#if HWY_ARCH_ARM

// NEON takes a lane's count from its lowest byte, so the counts of the lower halves need no isolating.
struct Counts {
  V8 in4;
  V16 in8;
  V32 in16;
  Words in32;

  HWY_INLINE explicit Counts(Words v)
      : in4(vcntq_u8((BitCast(k8, v) & Set(k8, 15)).raw)),
        in8(BitCast(k16, V8(vcntq_u8(BitCast(k8, v).raw)))),
        in16(BitCast(k32, V16(vpaddlq_u8(BitCast(k8, in8).raw)))),
        in32(BitCast(kWords, V32(vpaddlq_u16(BitCast(k16, in16).raw)))) {}
};

template <class V>
inline constexpr int kHalfBits = 4 * sizeof(hn::TFromV<V>);

template <class V>
HWY_INLINE V lower_halves() {
  return Set(hn::DFromV<V>(), static_cast<hn::TFromV<V>>(low_bits(kHalfBits<V>)));
}

template <class From, class V>
HWY_INLINE V close_up(From fields, V ones_below) {
  const V v = BitCast(hn::DFromV<V>(), fields);
  return (v & lower_halves<V>()) | hn::ShiftRight<kHalfBits<V>>(v) << ones_below;
}

template <class From, class V>
HWY_INLINE V open_up(From fields, V zeros_below) {
  const V v = BitCast(hn::DFromV<V>(), fields);
  return select_bits(lower_halves<V>(), v, v << zeros_below);
}

HWY_INLINE Words join_nibbles(V16 v, Words mask, const Nibbles& /*of_mask*/) {
  const Counts set(mask);
  return close_up(close_up(close_up(close_up(v, set.in4), set.in8), set.in16), set.in32);
}

HWY_INLINE V16 part_nibbles(Words v, Words mask, const Nibbles& /*of_mask*/) {
  const Counts unset(Not(mask));
  return BitCast(k16, open_up(open_up(open_up(open_up(v, unset.in32), unset.in16), unset.in8), unset.in4));
}

#else

// WebAssembly shifts all lanes by one count.
template <class V>
HWY_INLINE V shifted_up(V v, V counts) {
#if HWY_ARCH_WASM
  using Lanes [[gnu::vector_size(16)]] = hn::TFromV<V>;
  return V{std::bit_cast<v128_t>(std::bit_cast<Lanes>(v.raw) << std::bit_cast<Lanes>(counts.raw))};
#else
  return v << counts;
#endif
}

// From a count in each byte, the sums over the lower half of each lane.
HWY_INLINE V32 in_lower_16(V16 counts) {
  return BitCast(k32, counts + hn::ShiftRight<8>(counts)) & constant<0xFF>(k32);
}
HWY_INLINE Words in_lower_32(V16 counts) { return SumsOf8(BitCast(k8, hn::ShiftLeft<32>(BitCast(kWords, counts)))); }

// The factors that shift past the first, second and third nibble of each 16 bits.
template <auto kCount>
struct Factors {
  V16 first;
  V16 second;
  V16 third;

  HWY_INLINE explicit Factors(const Nibbles& of_mask) {
    const V16 low = BitCast(k16, look_up<two_to_the<kCount>>(of_mask.low));
    first = low & constant<0xFF>(k16);
    second = BitCast(k16, look_up<two_to_the<kCount>>(of_mask.high)) & constant<0xFF>(k16);
    third = hn::ShiftRight<8>(low);
  }
};

HWY_INLINE Words join_nibbles(V16 v, Words /*mask*/, const Nibbles& of_mask) {
  const Factors<ones> past(of_mask);
  const V16 nibble = constant<15>(k16);
  V16 sum = hn::ShiftRight<12>(v) * past.third + (hn::ShiftRight<8>(v) & nibble);
  sum = sum * past.second + (hn::ShiftRight<4>(v) & nibble);
  const V32 pairs = BitCast(k32, sum * past.first + (v & nibble));

  const V16 counts = of_mask.entries<ones, 0>();
  const Words halves =
      BitCast(kWords, (pairs & constant<0xFFFF>(k32)) | shifted_up(hn::ShiftRight<16>(pairs), in_lower_16(counts)));
  return (halves & constant<0xFFFFFFFF>(kWords)) | shifted_up(hn::ShiftRight<32>(halves), in_lower_32(counts));
}

HWY_INLINE V16 part_nibbles(Words v, Words /*mask*/, const Nibbles& of_mask) {
  const V16 counts = of_mask.entries<zeros, 0>();
  const V32 halves = OddEven(BitCast(k32, shifted_up(v, in_lower_32(counts))), BitCast(k32, v));
  const V16 first = OddEven(BitCast(k16, shifted_up(halves, in_lower_16(counts))), BitCast(k16, halves));

  const Factors<zeros> past(of_mask);
  const V16 second = first * past.first;
  const V16 third = second * past.second;
  return ((first & constant<0x000F>(k16)) | (second & constant<0x00F0>(k16))) |
         ((third & constant<0x0F00>(k16)) | (third * past.third & constant<0xF000>(k16)));
}

#endif

// `bits` has no ones outside the mask.
HWY_INLINE Words pack(Words bits, Words mask) {
  const Nibbles of_mask(mask);
  V16 v = BitCast(k16, bits);
  v -= hn::ShiftRight<1>(v & of_mask.entries<movers<1>, 4>());
  const V16 far = v & of_mask.entries<movers<2>, 4>();
  return join_nibbles((v ^ far) + hn::ShiftRight<2>(far), mask, of_mask);
}

// Each field keeps stray bits above its own until the mask removes them.
HWY_INLINE Words spread(Words bits, Words mask) {
  const Nibbles of_mask(mask);
  V16 v = part_nibbles(bits, mask, of_mask);
  v = select_bits(of_mask.entries<movers<2>, 4>(), hn::ShiftLeft<2>(v), v);
  v = select_bits(of_mask.entries<movers<1>, 4>(), v + v, v);
  return BitCast(kWords, v) & mask;
}

}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
#endif
