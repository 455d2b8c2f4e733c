// The encoder's analysis of a root block: its residual, its transforms of each size, and what they would cost.
#pragma once

#include "tree/residual/blocks.h"
#include "tree/sample_kernels.h"

namespace tpc::tree {

// The kernels work on arrays of 32 × 32 values, and on one *region* of them: all for the largest transform, and
// otherwise a quadrant.
using RootValues = std::array<i16, kRootSamples>;
inline constexpr int kQuadrantWidth = kRootWidth / 2;
constexpr int region_width(int size) { return size == kRootSize ? kRootWidth : kQuadrantWidth; }

// Totals for each row of blocks, and in it for each two columns of values.
using PairTotals = std::array<std::array<i32, kRootWidth / 2>, kRootWidth / 4>;

// Turns fine units into 2^-bits of a step: (value << shift) × gain, in Q15.
struct StepScale {
  int bits;
  int shift;
  i16 gain;
};

// A guess at a coefficient's cost. Magnitudes are in 256ths of a step. One that does not exceed the threshold is taken
// to be dropped, and costs its square. Any other costs 256 times the least of three lines.
struct CostGuess {
  static constexpr int kBits = 8;
  struct Line {
    i16 slope;  // Q15
    i16 offset;
  };

  i16 threshold;
  std::array<Line, 3> lines;
};

// After each pass a transform of size s is scaled by √(2 / 2^s), and its DC by √(1 / 2^s): entries s - 1 and s.
inline constexpr std::array<i16, kRootSize + 1> kPassGains{32767, 23170, 16384, 11585, 8192, 5793};

struct ForwardKernels {
  // Source less prediction, and zero past `width` and `rows`, which are multiples of 8. The energies are of blocks of
  // four rows, and of a quarter of each value.
  void (*subtract)(const i16* source, const i16* prediction, ptrdiff_t stride, int width, int rows,
                   RootValues& residual, PairTotals& energies);

  // The orthonormal DCTs of a region's blocks, with the region transposed. Scaled, a block's norm must be under
  // 2^15 / √width. There is one for each size, the smallest first.
  using Transform = void (*)(const i16* residual, const StepScale& scale, i16* coefficients);
  std::array<Transform, kTransformSizes> transform;

  // The first quadrant of the largest transform, which has the lower half of the frequencies each way.
  Transform low_transform;

  // Scales and transposes a quadrant, for blocks that skip the transform.
  Transform skip_transform;

  // The guessed costs of a region's blocks, in 65536ths of a step squared.
  void (*guess)(const i16* coefficients, int size, int scale_bits, const CostGuess& guess, PairTotals& costs);

  // How many places of a block's scan there are, up to the last value whose magnitude exceeds `threshold`.
  int (*scan_length)(const i16* block, int size, i16 threshold);
};

const ForwardKernels& forward_kernels(CodePath path);
const ForwardKernels& scalar_forward_kernels();

}  // namespace tpc::tree
