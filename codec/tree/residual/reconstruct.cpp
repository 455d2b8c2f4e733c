#include "tree/residual/reconstruct.h"

#include <cstdlib>

namespace tpc::tree {
namespace {

// From an orthonormal coefficient to the height of its wave, for a block one sample wide, in 128ths. The index counts
// its frequencies that are zero.
constexpr std::array<i64, 3> kWaveGains{256, 181, 128};

// `gain` includes the step, and has `shift` fraction bits. Where planes are missing, a magnitude is taken to lie three
// eighths of the way through the range that they leave open.
i16 dequantise(int value, int plane, i64 gain, int shift) {
  const i64 eighths = ((8 * i64{std::abs(value)} + 3) << plane) - 3;
  const i64 magnitude = std::min<i64>((eighths * gain + (i64{4} << shift)) >> (shift + 3), 0x7FFF);
  return static_cast<i16>(value < 0 ? -magnitude : magnitude);
}

}  // namespace

void add_residual(const InverseKernels& kernels, const Geometry& geometry, int slice, StepCode step,
                  const Forest& forest, const FinePicture& picture) {
  std::array<Raster<i16>, 3> bands;
  for (int c = 0; c < geometry.components(); ++c) {
    const Rows rows = geometry.rows(slice, c);
    bands[c] = picture.field(geometry, c, rows.field);
    bands[c].data = bands[c].row(rows.top);
  }
  const std::array<i64, 3> gains{step.value() * kWaveGains[0], step.value() * kWaveGains[1],
                                 step.value() * kWaveGains[2]};
  Amplitude waves[kRootSamples];
  for (const Node& leaf : forest.nodes()) {
    if (leaf.count == 0) continue;
    const Raster<i16>& band = bands[leaf.component];
    const Place* scan = tables_of(leaf.size).scan.data();
    if (leaf.skips_transform) {
      for (const Coefficient& coefficient : forest.coefficients(leaf)) {
        i16& sample = band(leaf.x + scan[coefficient.index].u, leaf.y + scan[coefficient.index].v);
        sample = clamp_fine(sample + dequantise(coefficient.value, leaf.plane, step.value(), 8));
      }
      continue;
    }
    Amplitude* end = waves;
    for (const Coefficient& coefficient : forest.coefficients(leaf)) {
      const Place& place = scan[coefficient.index];
      const i64 gain = gains[(place.u == 0 ? 1 : 0) + (place.v == 0 ? 1 : 0)];
      *end++ = {place.u, place.v, dequantise(coefficient.value, leaf.plane, gain, 15 + leaf.size)};
    }
    kernels.add_waves[leaf.size - kSmallestTransform]({waves, end}, band.at(leaf.x, leaf.y), band.stride);
  }
}

}  // namespace tpc::tree
