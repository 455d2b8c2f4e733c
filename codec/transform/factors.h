// The multipliers of the DCT and of the lapping filter, in Q15.
#pragma once

#include <array>

#include "common/integers.h"

namespace tpc {

// Three lifting steps make any 2 × 2 matrix of determinant 1 with equal diagonal, and undo exactly.
struct Rotation {
  int outer;
  int inner;
};

// A rotation by θ has outer = tan(θ/2) and inner = sin θ.
inline constexpr Rotation kQuarterPi{13573, 23170};
inline constexpr Rotation kEighthPi{6518, 12540};
inline constexpr Rotation kThreeSixteenthsPi{9940, 18205};
inline constexpr Rotation kSevenSixteenthsPi{26892, 32138};
inline constexpr Rotation kScaledQuarterPi{27146, 11585};  // For a first value at twice the scale of the second.

// The lapping filter multiplies the four differences across an edge, nearest first, by a matrix V and leaves the four
// sums alone. These are (V - I) / 2 and (V⁻¹ - I) / 2 in Q15, for the V of greatest coding gain (9.62 dB) on a
// first-order Markov source with correlation 0.95.
using LappingFilter = int[4][4];
inline constexpr LappingFilter kPreFilter{
    {-741, 12841, 5807, 3920}, {-9044, -1633, 10148, 3852}, {1854, -5979, 1498, 6397}, {-488, 137, -1961, 3078}};
inline constexpr LappingFilter kPostFilter{
    {-4870, -9408, 1496, -949}, {6403, -6826, -7579, -690}, {830, 4131, -4522, -4884}, {327, 113, 1286, -3102}};

// All of them, for SIMD kernels to keep in one table. Each pass finds its own in two runs of eight.
inline constexpr auto kFactors = [] {
  std::array<i16, 48> all{};
  size_t count = 0;
  for (const LappingFilter* filter : {&kPreFilter, &kPostFilter}) {
    for (int i = 0; i < 16; ++i) all[count++] = static_cast<i16>((*filter)[i / 4][i % 4]);
  }
  for (const Rotation by : {kQuarterPi, kEighthPi, kThreeSixteenthsPi, kSevenSixteenthsPi, kScaledQuarterPi}) {
    all[count++] = static_cast<i16>(by.outer);
    all[count++] = static_cast<i16>(by.inner);
  }
  return all;
}();

}  // namespace tpc
