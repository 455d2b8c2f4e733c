#include "methods/layered/quantiser.h"

#include <algorithm>
#include <bit>

namespace tpc::layered {
namespace {

// The inverse lapping filter weakens low frequencies. Steps in these proportions, in 256ths, put the same error into
// the picture from every diagonal.
constexpr std::array<u64, kDiagonals> kLappedWeights{256, 256, 240, 232, 224, 220, 215, 211,
                                                     206, 198, 196, 193, 192, 189, 190};

// In 256ths of a working unit.
u32 step_of(const Coding& coding, bool wide_lanes, int diagonal) {
  const u64 weight = (coding.lapped ? kLappedWeights[diagonal] : 256) * (256 + u64{coding.tilt} * diagonal);
  const u64 largest = u64{1} << (working_depth(wide_lanes) + 10);
  return static_cast<u32>(std::clamp<u64>(coding.step.value() * weight >> 16, 256, largest));
}

// Divider::strong for a residual, in step sizes. In key frames and lossless frames it is one step.
constexpr double kStrongInResidual = 1.2;

Divider divider(const Coding& coding, u32 step) {
  const int shift = static_cast<int>(std::bit_width(step)) - 9;
  return {.bias = static_cast<i32>(u64{step} * coding.bias >> 16),
          .strong = static_cast<i32>(
              divide_up(coding.lapped || coding.lossless ? step : static_cast<u32>(step * kStrongInResidual), 256)),
          .reciprocal = static_cast<u16>(divide_up(u64{1} << (23 + shift), step)),
          .shift = shift,
          .inverse = 256.0F / static_cast<float>(step)};
}

// Small magnitudes are the likelier, so a value is rebuilt below the middle of the interval that its planes leave open:
// this many 256ths of the way up, less the bias. For a magnitude of 1 only part of the bias is subtracted, because the
// encoder dropped the weakest such values.
constexpr i64 kFirstPoint = 97;
constexpr i64 kLaterPoint = 118;

Multiplier multiplier(const Coding& coding, u32 step, int diagonal, int passes_left) {
  const int lowest_plane = (passes_left + diagonal) / kDiagonals;
  const auto offset = [&](i64 point, i64 bias) {
    const i64 units = ((point * step) << std::min(lowest_plane, 26)) - bias * step;
    return static_cast<i32>((units + (1 << 15)) >> 16);
  };
  return {.lowest_plane = lowest_plane,
          .whole_step = static_cast<i32>(step >> 8),
          .step_fraction = static_cast<i32>((step & 255) << 7),
          .first_offset = offset(kFirstPoint, coding.bias * 7 / 8),
          .later_offset = offset(kLaterPoint, coding.bias)};
}

template <class Make>
auto for_diagonals(const Make& make) {
  std::array<decltype(make(0)), kDiagonals> all;
  for (int d = 0; d < kDiagonals; ++d) all[d] = make(d);
  return all;
}

}  // namespace

Dividers make_dividers(const Coding& coding, bool wide_lanes) {
  return for_diagonals([&](int d) { return divider(coding, step_of(coding, wide_lanes, d)); });
}

Dividers make_dc_dividers(const Coding& coding, bool wide_lanes) {
  return for_diagonals([&](int /*d*/) { return divider(coding, step_of(coding, wide_lanes, 0)); });
}

Multipliers make_multipliers(const Coding& coding, bool wide_lanes, int passes_left) {
  return for_diagonals([&](int d) { return multiplier(coding, step_of(coding, wide_lanes, d), d, passes_left); });
}

Multipliers make_dc_multipliers(const Coding& coding, bool wide_lanes, int passes_left) {
  return for_diagonals([&](int d) { return multiplier(coding, step_of(coding, wide_lanes, 0), d, passes_left); });
}

}  // namespace tpc::layered
