#include "rate/step_chooser.h"

#include <algorithm>
#include <cmath>

namespace tpc {
namespace {

constexpr int kMostAttempts = 3;

// How far one frame moves the correction. The next frame may be of another scene, and the model's error goes with it.
constexpr double kLearningRate = 0.5;

// A frame of fewer bytes says nothing about the model.
constexpr double kTellingSize = 64;

}  // namespace

StepChooser::StepChooser(double relative_size, double largest_step)
    : largest_step_(largest_step), correction_(relative_size), settled_correction_(relative_size) {}

StepCode StepChooser::choose() {
  ++attempts_;
  return step_ = StepCode::nearest(census_.step_for(goal_.aim / correction_, largest_step_));
}

StepCode StepChooser::first(const Census& census, const SizeGoal& goal) {
  census_ = census;
  goal_ = goal;
  correction_ = settled_correction_;
  attempts_ = 0;
  return choose();
}

std::optional<StepCode> StepChooser::next(double size) {
  const StepCode tried = step_;
  const double expected = census_.bytes_at(tried.units());
  const bool missed = size < goal_.least || size > goal_.most;
  if (std::max(expected, size) >= kTellingSize) {
    // The sample may have missed the only part of the picture that changes. Then the model is blind, and it is the
    // step itself that has to move.
    const double ratio = std::max(size, 1.0) / std::max(expected, 1.0);
    correction_ = std::clamp(ratio, 0.1, 10.0);
    settled_correction_ *= std::pow(correction_ / settled_correction_, missed ? 1 : kLearningRate);
    if (ratio > correction_ && size > goal_.most && ++attempts_ <= kMostAttempts) {
      return step_ = StepCode::nearest(std::min(largest_step_, tried.units() * size / goal_.aim));
    }
  }
  if (!missed || attempts_ >= kMostAttempts || choose().code == tried.code) return std::nullopt;
  return step_;
}

}  // namespace tpc
