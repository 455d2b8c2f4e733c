// Predicts a frame's size at any step, from a sample of its own blocks.
#pragma once

#include <array>
#include <variant>
#include <vector>

#include "methods/method.h"
#include "rate/histogram_kernels.h"
#include "runtime/workers.h"
#include "transform/analysis.h"

namespace tpc {

// The quantiser zeroes more small values in a residual than in a key frame, as if the step were this much larger.
inline constexpr double kResidualCoarseness = 1.35;

// How many of a frame's values reach each power of two, scaled up from the sample.
struct SizeModel {
  using Counts = std::array<double, kOctaves>;

  Counts coefficients{};
  Counts blocks{};
  Counts dc_differences{};  // Between each block and the one on its left.

  bool residual = false;

  // Steps are in working units.
  [[nodiscard]] double bytes_at(double step) const;
  [[nodiscard]] double step_for(double bytes, double largest_step) const;
};

class BlockSampler {
 public:
  BlockSampler(const VideoFormat& format, CodePath path, const Workers& workers);

  // Transforms about a twelfth of a 1080p frame, more of a smaller one and less of a larger.
  SizeModel model_of(const FrameSamples& frame);

 private:
  // A row of tiles put together from strips all over one field of a component. It is number `index` of the `count` that
  // sample that field.
  struct Mosaic {
    Component picture;
    Component prediction;
    int index;
    int count;
    int phase;

    TileHistogram found{};
    std::array<u32, kOctaves + 1> dc_differences_by_width{};
  };

  template <class T>
  void sample(Analysis<T>& analysis, const Coding& coding, Mosaic& mosaic) const;

  CodePath path_;
  const Workers& workers_;
  std::vector<std::variant<Analysis<i16>, Analysis<i32>>> analyses_;  // One for each worker.
  std::vector<Mosaic> mosaics_;
};

}  // namespace tpc
