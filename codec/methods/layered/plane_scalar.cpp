// The plain twins of the plane kernels.
#include <bit>
#include <cstdlib>

#include "methods/layered/plane_kernels.h"

namespace tpc::layered {
namespace {

template <class T>
T size_of(T value) {
  return static_cast<T>(std::abs(value));
}

template <class T, class Test>
u64 word_of(const T (&blocks)[kBlocksInTile], const Test& test) {
  u64 word = 0;
  for (int block = 0; block < kBlocksInTile; ++block) word |= u64{test(blocks[block])} << block;
  return word;
}

template <class T>
void split(const Tile<T>& tile, int first_diagonal, const Dividers& dividers, TileWords words,
           PlaneCounts& plane_counts) {
  plane_counts = {};
  for (int d = first_diagonal; d < kDiagonals; ++d) {
    const Divider& divider = dividers[d];
    T largest = 0;
    for (int i = 0; i < diagonal_length(d); ++i) {
      for (const T value : tile.values[coefficient_index(d, i)]) largest = std::max(largest, size_of(value));
    }
    if (largest < divider.strong) continue;
    plane_counts[d] = static_cast<u8>(std::bit_width(divider.magnitude(largest)));

    for (int i = 0; i < diagonal_length(d); ++i) {
      const auto& blocks = tile.values[coefficient_index(d, i)];
      const int at = kDiagonalStart[d] + i;
      words.negative()[at] = word_of(blocks, [](T value) { return value < 0; });
      words.strong()[at] = word_of(blocks, [&](T value) { return size_of(value) >= divider.strong; });
      for (int plane = 0; plane < plane_counts[d]; ++plane) {
        words.plane(plane)[at] =
            word_of(blocks, [&](T value) { return (divider.magnitude(size_of(value)) >> plane & 1) != 0; });
      }
    }
  }
}

template <class T>
T coefficient(T known, bool negative, const Multiplier& by) {
  if (known == 0) return 0;
  const auto magnitude = static_cast<T>(i64{known} << by.lowest_plane);
  const i64 size = i64{magnitude} * by.whole_step + times_q15(magnitude, by.step_fraction) +
                   (known == 1 ? by.first_offset : by.later_offset);
  return static_cast<T>(negative ? -size : size);
}

template <class T>
BlocksInUse rebuild(TileWords words, const PlaneCounts& plane_counts, const Multipliers& multipliers, u32& filled,
                    Tile<T>& tile) {
  BlocksInUse used{};
  filled = 0;
  for (int d = 0; d < kDiagonals; ++d) {
    filled |= u32{plane_counts[d] != 0} << d;
    for (int i = 0; i < diagonal_length(d); ++i) {
      const int at = kDiagonalStart[d] + i;
      if (plane_counts[d] != 0) used[coefficient_index(d, i) / 8] |= words.significant()[at];
      for (int block = 0; block < kBlocksInTile; ++block) {
        u64 known = 0;
        for (int plane = plane_counts[d] - 1; plane >= multipliers[d].lowest_plane; --plane) {
          known = 2 * known + (words.plane(plane)[at] >> block & 1);
        }
        const bool negative = (words.negative()[at] >> block & 1) != 0;
        tile.values[coefficient_index(d, i)][block] = coefficient(static_cast<T>(known), negative, multipliers[d]);
      }
    }
  }
  return used;
}

}  // namespace

template <class T>
const PlaneKernels<T>& scalar_plane_kernels() {
  static constexpr PlaneKernels<T> kKernels{split<T>, rebuild<T>};
  return kKernels;
}

template const PlaneKernels<i16>& scalar_plane_kernels();
template const PlaneKernels<i32>& scalar_plane_kernels();

}  // namespace tpc::layered
