// What the encoder tries, by speed preset and kind of frame.
#pragma once

#include <array>

#include "tpc/encoder.h"
#include "transform/coding.h"

namespace tpc::tree {

struct Effort {
  TreeCoding tools;

  float mv_bit_cost = 0;  // What a bit of motion is worth: a sum of absolute differences, in steps.

  // Errors in steps a sample: that which ends a block's search, and those under which it is not split, by size from
  // 16 × 16 up.
  float good_enough = 0;
  std::array<float, 3> split_above{};
  float flat_above = 0;  // A block with more error than this may become flat.
  bool satd = false;     // Choose among the last motion vectors by Hadamard sums.
  // A block that is as it was in the last source gets no motion. Any other vector would only fit the reference's noise.
  bool skips_unchanged = false;

  // The largest transform keeps only the lower half of its frequencies each way.
  bool low_frequencies_only = false;
  // Smaller transforms are not tried in 16 × 16 samples that are empty as one block and have less energy than this, in
  // steps squared.
  float quiet_energy = 0;
  // A block is left empty, untried, if its energy is under this many steps squared for each sample of its width.
  float empty_energy = 0.19F;

  // A class is not worth the Wiener filter's time unless that removes this much error from a block, in steps squared.
  float least_wiener_gain = 0.015F;
};

[[nodiscard]] Effort effort_for(SpeedPreset preset, bool predicted, bool screen);

}  // namespace tpc::tree
