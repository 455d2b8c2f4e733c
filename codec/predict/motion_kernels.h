// Interpolation, compensation and matching. Strides are in bytes and widths in samples.
#pragma once

#include <array>

#include "common/integers.h"
#include "runtime/code_path.h"
#include "runtime/slack.h"

namespace tpc {

// Samples at a quarter position: the mean, rounded up, of two at half positions. The two may be the same.
struct Match {
  const u8* first;
  const u8* second;
};

// OBMC weights, in sixteenths, of the right or lower of two blocks, for each sample between their centres.
[[nodiscard]] inline const u8* blend_weights(int block_size) {
  static constexpr std::array<u8, 8> k8{0, 2, 4, 6, 10, 12, 14, 16};
  static constexpr std::array<u8, 16> k16{0, 0, 1, 2, 3, 4, 5, 7, 9, 11, 12, 13, 14, 15, 16, 16};
  static constexpr std::array<u8, 32> k32{0, 1, 1, 2,  2,  3,  3,  4,  4,  5,  5,  6,  6,  7,  7,  8,
                                          8, 9, 9, 10, 10, 11, 11, 12, 12, 13, 13, 14, 14, 15, 15, 16};
  return block_size == 8 ? k8.data() : block_size == 16 ? k16.data() : k32.data();
}

// A search compares this many rows of a block.
inline constexpr int kSearchedRows = 8;

// Where a kernel writes.
struct Area {
  u8* samples;
  ptrdiff_t stride;
  int width;
  int rows;
};

struct MotionKernels {
  // Half way between each sample and the one `tap_distance` bytes after it, with taps (1, -5, 20, 20, -5, 1) / 32.
  // `from` has the area's stride.
  void (*interpolate)(const u8* from, ptrdiff_t tap_distance, int max_sample, const Area& area);

  // The area's width is a multiple of 8.
  void (*copy)(Match match, ptrdiff_t stride, const Area& area);

  // Blends the matches of four blocks: top left, top right, bottom left, bottom right. The area is 8, 16 or 32 wide,
  // and `row_weights` has an entry for each of its rows.
  void (*blend)(const std::array<Match, 4>& matches, ptrdiff_t stride, const u8* row_weights, const Area& area);

  // The sum of absolute differences over kSearchedRows rows of 16 or 32 samples. `block` holds its rows packed.
  using Sad = u32 (*)(const u8* block, Match match, ptrdiff_t stride);
  Sad small_sad;
  Sad large_sad;
};

// For samples of one byte, or of two if `deep`.
const MotionKernels& motion_kernels(CodePath path, bool deep);

const MotionKernels& scalar_motion_kernels(bool deep);

}  // namespace tpc
