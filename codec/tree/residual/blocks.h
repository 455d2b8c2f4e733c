// The sizes of transform blocks, their cosines and the order of their coefficients.
#pragma once

#include <array>

#include "common/integers.h"

namespace tpc::tree {

// A block's *size* is the base-2 logarithm of its width.
inline constexpr int kSmallestTransform = 2;
inline constexpr int kRootSize = 5;
inline constexpr int kRootWidth = 1 << kRootSize;
inline constexpr int kRootSamples = kRootWidth * kRootWidth;
inline constexpr int kTransformSizes = kRootSize - kSmallestTransform + 1;

// The rows of a NeighbourMap are this far apart.
inline constexpr int kMapStride = kRootWidth + 4;

// A coefficient's place in its block. The scan goes by diagonals from the DC, and by rising `v` in each.
struct Place {
  u8 u;  // The horizontal frequency.
  u8 v;
  u8 band;         // From 0 to 7, by its diagonal.
  u16 in_map;      // Its cell in a NeighbourMap.
  u16 transposed;  // u × kRootWidth + v, which is where the forward transform leaves it.
};

struct BlockTables {
  // cosines[k][x] is cos(π k (2x + 1) / 2n) in Q15, for a block n wide.
  alignas(64) std::array<std::array<i16, kRootWidth>, kRootWidth> cosines;
  // Their first halves with each value twice in a word, which SIMD can broadcast with a plain load.
  std::array<std::array<u32, kRootWidth / 2>, kRootWidth> doubled_cosines;

  std::array<Place, kRootSamples> scan;
  alignas(64) std::array<i16, kRootSamples> scan_count;  // At `transposed`: the place in the scan, counted from 1.
};

extern const std::array<BlockTables, kTransformSizes> kBlockTables;

inline const BlockTables& tables_of(int size) { return kBlockTables[size - kSmallestTransform]; }

}  // namespace tpc::tree
