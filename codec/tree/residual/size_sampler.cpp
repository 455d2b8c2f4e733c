#include "tree/residual/size_sampler.h"

#include <cstdlib>

namespace tpc::tree {
namespace {

// One root in this many is sampled, on a slanting lattice, or more of them in a narrow picture.
constexpr int kWidestSpacing = 13;

// To quarters of a level, at which no 8 × 8 transform overflows.
constexpr StepScale kQuarterLevels{0, 0, 4 * (1 << 15) / kFineUnitsInLevel};

// Entry k counts the magnitudes of k bits.
using ByWidth = std::array<u32, 17>;

int width_of(int magnitude) { return static_cast<int>(std::bit_width(static_cast<u32>(2 * magnitude + 1))) - 1; }

struct Sample {
  ByWidth coefficients{};
  ByWidth blocks{};

  // Counts half of a block's coefficients, in the pattern of a chessboard.
  void add_block(const i16* values, int parity) {
    int any = 0;
    for (int u = 0; u < kBlockSize; ++u) {
      for (int v = (u + parity) % 2; v < kBlockSize; v += 2)
        coefficients[width_of(std::abs(values[u * kRootWidth + v]))] += 2;
      for (int v = u == 0 ? 1 : 0; v < kBlockSize; ++v) any |= std::abs(values[u * kRootWidth + v]);
    }
    ++blocks[width_of(any)];
  }
};

void add_counts(const ByWidth& by_width, double scale, int octaves_up, SizeModel::Counts& counts) {
  u32 reaching = 0;
  for (int octave = static_cast<int>(by_width.size()) - 1 + octaves_up; octave >= 0; --octave) {
    // A magnitude of k bits, in quarters of a level, is at least 2^k eighths.
    if (octave > octaves_up) reaching += by_width[octave - octaves_up];
    counts[octave] += scale * reaching;
  }
}

}  // namespace

void sample_residual(const ForwardKernels& kernels, const Geometry& geometry, int slice, const FinePicture& source,
                     const FinePicture& prediction, int octaves_up, SizeModel& model) {
  alignas(64) RootValues residual;
  alignas(64) RootValues values;
  PairTotals energies;
  for (int c = 0; c < geometry.components(); ++c) {
    const Rows rows = geometry.rows(slice, c);
    const Raster<i16> wanted = source.field(geometry, c, rows.field);
    const Raster<i16> predicted = prediction.field(geometry, c, rows.field);
    const int columns = divide_up(wanted.width, kRootWidth);
    const int spacing = std::min(kWidestSpacing, divide_up(columns, 2));
    Sample sample;
    for (int y = rows.top; y < rows.bottom; y += kRootWidth) {
      for (int x = (y / kRootWidth * 5 + c) % spacing * kRootWidth; x < wanted.width; x += spacing * kRootWidth) {
        kernels.subtract(wanted.at(x, y), predicted.at(x, y), wanted.stride, wanted.width - x, rows.bottom - y,
                         residual, energies);
        for (const int at : {0, kQuadrantWidth, kRootSamples / 2, kRootSamples / 2 + kQuadrantWidth})
          kernels.transform[1](&residual[at], kQuarterLevels, &values[at]);
        for (int block = 0; block < 16; ++block)
          sample.add_block(&values[kBlockSize * (block / 4 * kRootWidth + block % 4)], block % 2);
      }
    }
    add_counts(sample.coefficients, spacing, octaves_up, model.coefficients);
    add_counts(sample.blocks, spacing, octaves_up, model.blocks);
  }
}

}  // namespace tpc::tree
