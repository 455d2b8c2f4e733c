// How a frame's samples become numbers: what its header says of the transform and the quantiser.
#pragma once

#include <algorithm>
#include <cmath>

#include "common/integers.h"
#include "picture/layout.h"
#include "tpc/frame.h"

namespace tpc {

// Samples of up to 10 bits are transformed in 16-bit lanes, deeper ones in 32-bit lanes.
[[nodiscard]] inline bool needs_wide_lanes(const VideoFormat& format) {
  return layout_of(format.pixel_format).sampling.depth > 10;
}

// Lossy coding scales every component to this many bits. The transform's gain is at most 22, so 11 bits are the most
// that fit 16-bit lanes.
constexpr int working_depth(bool wide_lanes) { return wide_lanes ? 19 : 11; }

// The quantiser's step in 256ths of a working unit: a floating-point number with an 8-bit mantissa. Code 0 is one unit.
struct StepCode {
  static constexpr u16 kMax = 21 << 8;

  u16 code = 0;

  [[nodiscard]] constexpr u32 value() const { return (256U + (code & 255U)) << (code >> 8); }
  [[nodiscard]] constexpr double units() const { return value() / 256.0; }

  static StepCode nearest(double units) {
    int exponent = 0;
    const double mantissa = std::frexp(std::max(units, 1.0), &exponent);
    return {static_cast<u16>(std::min<i64>(kMax, i64{256} * (exponent - 2) + std::llround(512 * mantissa)))};
  }
};

// The *basic* tools are format 1's: blocks of one size, and a method's code. The *tree* tools came with format 2:
// quadtrees of motion and of transforms, an arithmetic code, and loop filters.
enum class ToolSet : u8 { basic, tree };

// The sets of trained probabilities and filter taps. These numbers are written to streams.
enum class Priors : u8 { camera, key, screen };
inline constexpr int kPriorSets = 3;

inline constexpr int kMostOverlap = 32;
inline constexpr int kMostLevelShift = 15;

// Which of the tree tools a frame uses.
struct TreeCoding {
  Priors priors = Priors::camera;
  u8 overlap = 0;                 // Of neighbouring motion blocks, in luma samples: 0, 8, 16 or 32.
  u8 level_shift = 0;             // The levels of flat blocks are in steps of 2^level_shift fine units.
  u8 deblocking = 0;              // Its limit in eighths of a step, from 0 to 3.
  bool flat_blocks = false;       // A predicted frame may have some.
  bool small_transforms = false;  // Of 4 × 4.
  bool transform_skip = false;
  bool wiener = false;  // The header has room for the strengths, which the encoder chooses last.
  u32 wiener_strengths = 0;
};

// Every stage is given a frame's Coding, or the Header that holds it.
struct Coding {
  ToolSet tools = ToolSet::basic;
  Method method = Method::layered;
  int block_size = 8;     // 4, 8 or 16
  bool lossless = false;  // Samples keep their own depth, with no fraction bits.
  bool lapped = false;    // The transform is lapped: a filter runs across block edges.
  StepCode step{};        // With the tree tools, in fine units.
  u8 tilt = 0;            // Each diagonal's step is larger by this many 256ths of the first.
  u8 bias = 0;            // Added to a magnitude before it is rounded down, in 256ths of a step.
  TreeCoding tree{};
};

// How one component's samples map to working units.
struct SampleScale {
  int depth;
  int fraction_bits;

  [[nodiscard]] int middle() const { return 1 << (depth - 1); }
  [[nodiscard]] int max() const { return (1 << depth) - 1; }
};

[[nodiscard]] inline SampleScale sample_scale(int depth, bool wide_lanes, const Coding& coding) {
  return {depth, coding.lossless ? 0 : working_depth(wide_lanes) - depth};
}

}  // namespace tpc
