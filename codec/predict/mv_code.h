// A slice's vectors as a layer.
//
// In raster order: the number of vectors that equal the median of their neighbours, then one that does not, and so on.
#pragma once

#include <bit>
#include <cstdlib>

#include "numbers/bit_io.h"
#include "predict/motion.h"

namespace tpc {

// The room that write_mvs() needs.
constexpr size_t max_mv_words(size_t mvs) { return words_for(mvs * 72 + 64) + 1; }

// The first neighbour that differs from the median, or else the median. One bit codes a vector that equals it.
[[nodiscard]] inline MotionVector alternative(const SliceMotion::Neighbours& neighbours, MotionVector median) {
  if (neighbours.left != median) return neighbours.left;
  return neighbours.above != median ? neighbours.above : neighbours.above_right;
}

// About how many bits more a vector takes than the median would.
[[nodiscard]] inline int mv_bits(MotionVector mv, MotionVector median, MotionVector other) {
  const auto bits = [](int difference) {
    return 2 * static_cast<int>(std::bit_width(2U * std::abs(difference) + 1)) - 1;
  };
  const int spelt_out = 2 + bits(mv.x - median.x) + bits(mv.y - median.y);
  return int{mv != median} * (2 + int{mv != other} * (spelt_out - 2));
}

void write_mvs(const SliceMotion& motion, BitWriter& out);

// Returns false, and leaves all vectors zero, if the layer is impossible.
bool read_mvs(Bytes layer, const SliceMotion& motion);

}  // namespace tpc
