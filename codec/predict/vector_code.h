// A slice's vectors as a layer.
//
// In raster order: the number of vectors that equal the median of their neighbours, then one that does not, and so on.
#pragma once

#include <bit>
#include <cstdlib>

#include "numbers/bit_io.h"
#include "predict/motion.h"

namespace tpc {

// The room that write_vectors() needs.
constexpr size_t max_vector_words(size_t vectors) { return words_for(vectors * 72 + 64) + 1; }

// The neighbour that a vector can name in one bit. It equals the median if all three do.
[[nodiscard]] inline Vector alternative(const SliceMotion::Neighbours& neighbours, Vector median) {
  if (neighbours.left != median) return neighbours.left;
  return neighbours.above != median ? neighbours.above : neighbours.above_right;
}

// About how many bits more a vector takes than the median would.
[[nodiscard]] inline int vector_bits(Vector vector, Vector median, Vector other) {
  const auto bits = [](int difference) {
    return 2 * static_cast<int>(std::bit_width(2U * std::abs(difference) + 1)) - 1;
  };
  const int spelt_out = 2 + bits(vector.x - median.x) + bits(vector.y - median.y);
  return int{vector != median} * (2 + int{vector != other} * (spelt_out - 2));
}

void write_vectors(const SliceMotion& motion, BitWriter& out);

// Returns false, and leaves all vectors zero, if the layer is impossible.
bool read_vectors(Bytes layer, const SliceMotion& motion);

}  // namespace tpc
