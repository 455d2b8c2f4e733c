// The loop filters: deblocking, and the Wiener filter.
#pragma once

#include <array>

#include "tree/sample_kernels.h"

namespace tpc::tree {

// The bits of a *mark*, which describes 4 × 4 samples of a block that has coefficients.
inline constexpr u8 kOnLeftEdge = 1;
inline constexpr u8 kOnRightEdge = 2;
inline constexpr u8 kOnTopEdge = 4;
inline constexpr u8 kOnBottomEdge = 8;
inline constexpr u8 kCoded = 16;

// Eight times the deblocking limit must fit 16 bits.
inline constexpr int kMostDeblockingLimit = 4095;

// The parts of its correction by which deblocking moves the four samples across an edge, in Q15.
inline constexpr std::array<i16, 4> kDeblockingShares{3072, 6144, -6144, -3072};

// The Wiener filter is a 5 × 5 diamond. Each tap weighs two samples on opposite sides of the centre.
inline constexpr int kWienerTaps = 6;
inline constexpr int kWienerReach = 2;
inline constexpr std::array<std::array<int, 2>, kWienerTaps> kWienerOffsets{
    {{1, 0}, {0, 1}, {1, 1}, {-1, 1}, {2, 0}, {0, 2}}};

// Each 8 × 8 block has a class, which chooses its taps. Class 0 is not filtered.
inline constexpr int kFilterBlock = 8;
inline constexpr int kWienerClasses = 8;

// In Q15, each repeated for a row of a block.
using WienerTaps = std::array<std::array<std::array<i16, kFilterBlock>, kWienerTaps>, kWienerClasses + 1>;

// A row of blocks, and kWienerReach rows above and below it.
using FilterRows = std::array<const i16*, kFilterBlock + 2 * kWienerReach>;

struct FilterKernels {
  // The vertical edges in four rows. `marks[-1]` must be zero, and the first must not have kOnLeftEdge.
  void (*deblock_columns)(i16* samples, ptrdiff_t stride, int width, const u8* marks, i16 limit);

  // The horizontal edge above the row `samples`, which lies between two rows of marks.
  void (*deblock_row)(i16* samples, ptrdiff_t stride, int width, const u8* above, const u8* below, i16 limit);

  // Raises each class that is not 0 by the number of thresholds that its block's activity exceeds.
  void (*classify)(const FilterRows& rows, int width, const std::array<i32, 3>& thresholds, u8* classes);

  // Differences from the centre count for at most `limit`.
  void (*wiener)(const FilterRows& rows, int width, const u8* classes, const WienerTaps& taps, i16 limit, i16* to,
                 ptrdiff_t stride);
};

const FilterKernels& filter_kernels(CodePath path);
const FilterKernels& scalar_filter_kernels();

}  // namespace tpc::tree
