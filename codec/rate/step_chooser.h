// Chooses the step at which a frame's last plane ends just past its target, so that the cut takes little.
#pragma once

#include <optional>

#include "rate/survey.h"
#include "transform/coding.h"

namespace tpc {

// The cut makes the guarantee; this only buys quality. A poor first guess is coded again.
class StepChooser {
 public:
  StepChooser(double relative_size, double largest_step);

  // `target` counts the bytes after the header.
  StepCode first(const Census& census, size_t target);

  // Learns from the size that the last step gave. Returns a better step, if that is worth coding the frame again.
  std::optional<StepCode> next(size_t size);

 private:
  StepCode choose();

  double largest_step_;
  double correction_;  // What the model's sizes are multiplied by.
  double settled_correction_;
  Census census_;
  double target_ = 0;
  StepCode step_;
  int attempts_ = 0;
};

}  // namespace tpc
