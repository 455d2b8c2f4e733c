// The layered method's quantiser: one step for each diagonal.
#pragma once

#include <array>
#include <limits>

#include "methods/layered/tile_words.h"
#include "transform/coding.h"

namespace tpc::layered {

// Divides by a step in the way that SIMD lanes can, so that every path agrees.
struct Divider {
  i32 bias;
  i32 strong;  // The least absolute value that is kept where no neighbour is significant.
  u16 reciprocal;
  int shift;
  float inverse;

  // `size` is a coefficient's absolute value. In 16-bit lanes it is under 23000, and the bias under 8192.
  [[nodiscard]] u32 magnitude(i16 size) const {
    return (2U * static_cast<u32>(size + bias) * reciprocal >> 16) >> shift;
  }
  [[nodiscard]] u32 magnitude(i32 size) const { return static_cast<u32>(static_cast<float>(size + bias) * inverse); }
};

// Turns the known planes of a magnitude into a coefficient's absolute value.
struct Multiplier {
  int lowest_plane;
  i32 whole_step;
  i32 step_fraction;  // Q15
  i32 first_offset;   // Added where the known planes of the magnitude read as 1.
  i32 later_offset;   // Added where they read as more than 1.
};

using Dividers = std::array<Divider, kDiagonals>;
using Multipliers = std::array<Multiplier, kDiagonals>;

[[nodiscard]] Dividers make_dividers(const Coding& coding, bool wide_lanes);

// For a slice with `passes_left` passes not decoded. A pass is one diagonal of one plane.
[[nodiscard]] Multipliers make_multipliers(const Coding& coding, bool wide_lanes, int passes_left);

// The DC tile's diagonals all take the step of diagonal 0.
[[nodiscard]] Dividers make_dc_dividers(const Coding& coding, bool wide_lanes);
[[nodiscard]] Multipliers make_dc_multipliers(const Coding& coding, bool wide_lanes, int passes_left);

}  // namespace tpc::layered
