#include "tree/effort.h"

namespace tpc::tree {
namespace {

// Motion blocks of 16 × 16 and more, which a wide overlap suits best.
constexpr Effort kVeryfast{.tools = {.overlap = 16, .flat_blocks = true},
                           .mv_bit_cost = 0.65F,
                           .good_enough = 0.055F,
                           .split_above = {0, 0.2F, 0.11F},
                           .flat_above = 0.055F,
                           .low_frequencies_only = true,
                           .quiet_energy = 60};

constexpr Effort kMedium{.tools = {.overlap = 8, .flat_blocks = true, .small_transforms = true},
                         .mv_bit_cost = 0.5F,
                         .good_enough = 0.05F,
                         .split_above = {0.2F, 0.08F, 0.055F},
                         .flat_above = 0.05F,
                         .quiet_energy = 8};

// A screen's errors lie in a few sharp strokes, so their mean over a block says less.
constexpr Effort kScreen{
    .tools = {.priors = Priors::screen, .overlap = 8, .flat_blocks = true, .small_transforms = true},
    .mv_bit_cost = 0.5F,
    .good_enough = 0.015F,
    .split_above = {0.06F, 0.03F, 0.012F},
    .skips_unchanged = true,
    .quiet_energy = 8};

constexpr Effort kKeyFrame{.tools = {.priors = Priors::key, .overlap = 32, .small_transforms = true},
                           .empty_energy = 0.08F,
                           .least_wiener_gain = 0};

}  // namespace

Effort effort_for(SpeedPreset preset, bool predicted, bool screen) {
  const bool medium = preset == SpeedPreset::medium;
  Effort effort = !predicted ? kKeyFrame : screen ? kScreen : medium ? kMedium : kVeryfast;
  effort.tools.transform_skip = screen;
  effort.tools.deblocking = predicted ? 2 : 3;
  effort.tools.wiener = effort.satd = medium;
  return effort;
}

}  // namespace tpc::tree
