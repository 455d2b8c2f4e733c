// Predicts a frame's size at any step, from a sample of its own blocks.
#pragma once

#include <array>
#include <variant>

#include "methods/method.h"
#include "rate/census_kernels.h"
#include "transform/analysis.h"

namespace tpc {

// More of a residual's small values are left out, as if its step were this much larger.
inline constexpr double kResidualCoarseness = 1.35;

// How many of a frame's values reach each power of two, scaled up from the sample.
struct Census {
  using Counts = std::array<double, kOctaves>;

  Counts coefficients{};
  Counts blocks{};
  Counts dc_differences{};  // Between each block and the one on its left.

  bool residual = false;

  // Steps are in working units.
  [[nodiscard]] double bytes_at(double step) const;
  [[nodiscard]] double step_for(double bytes, double largest_step) const;
};

class Survey {
 public:
  Survey(const VideoFormat& format, CodePath path);

  // Transforms about a sixteenth of a large frame, and more of a small one.
  Census take(const FrameSamples& frame);

 private:
  CodePath path_;
  std::variant<Analysis<i16>, Analysis<i32>> analysis_;
};

}  // namespace tpc
