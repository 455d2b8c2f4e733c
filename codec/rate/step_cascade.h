// Gives every fourth predicted frame a finer step size, as the QP cascade of a low-delay GOP does. Later frames inherit
// what that frame got right, and one large correction costs fewer bytes than four small ones.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>

namespace tpc {

class StepCascade {
 public:
  static constexpr int kPeriod = 4;

  // What the next frame's step size is multiplied by.
  [[nodiscard]] double factor() const { return position_ == kPeriod - 1 ? kFine : 1; }

  // The mean bytes of a frame over the last period, if the next frame takes `size`.
  [[nodiscard]] double mean_size_with(double size) const {
    const double others = std::accumulate(sizes_.begin(), sizes_.end(), 0.0) - sizes_[position_];
    return (others + size) / (known_ + 1);
  }

  // Call it for each predicted frame.
  void advance(double size) {
    sizes_[position_] = size;
    position_ = (position_ + 1) % kPeriod;
    known_ = std::min(known_ + 1, kPeriod - 1);
  }

 private:
  // About 3.5 in x264's QP. A deeper cascade raises PSNR further, but only on still backgrounds: at half the step in
  // every eighth frame, a moving person blurs and then sharpens by 3 dB, which shows.
  static constexpr double kFine = 0.67;

  std::array<double, kPeriod> sizes_{};
  int position_ = 0;
  int known_ = 0;  // Of the other frames in the period.
};

}  // namespace tpc
