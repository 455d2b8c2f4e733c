#include "rate/step_chooser.h"

#include <algorithm>
#include <cmath>

namespace tpc {
namespace {

// Sizes as multiples of the target. Too much costs little, since the cut takes the least useful bits; too little is
// wasted outright.
constexpr double kAim = 1.06;
constexpr double kLeast = 0.94;
constexpr double kMost = 1.35;

constexpr int kMostAttempts = 3;

// How far one frame moves the correction. The next frame may be of another scene, and the model's error goes with it.
constexpr double kLearningRate = 0.3;

}  // namespace

StepChooser::StepChooser(double relative_size, double largest_step)
    : largest_step_(largest_step), correction_(relative_size), settled_correction_(relative_size) {}

StepCode StepChooser::choose() {
  ++attempts_;
  return step_ = StepCode::nearest(census_.step_for(kAim * target_ / correction_, largest_step_));
}

StepCode StepChooser::first(const Census& census, size_t target) {
  census_ = census;
  target_ = static_cast<double>(std::max<size_t>(target, 1));
  correction_ = settled_correction_;
  attempts_ = 0;
  return choose();
}

std::optional<StepCode> StepChooser::next(size_t size) {
  const StepCode tried = step_;
  const double expected = census_.bytes_at(tried.value() / 256.0);
  const double ratio = static_cast<double>(size) / target_;
  const bool missed = ratio < kLeast || ratio > kMost;
  // A frame of a few bytes says nothing about the model.
  if (expected >= 64 && size >= 64) {
    correction_ = std::clamp(static_cast<double>(size) / expected, 0.1, 10.0);
    settled_correction_ *= std::pow(correction_ / settled_correction_, attempts_ > 1 ? 1 : kLearningRate);
  }
  if (!missed || attempts_ == kMostAttempts || choose().code == tried.code) return std::nullopt;
  return step_;
}

}  // namespace tpc
