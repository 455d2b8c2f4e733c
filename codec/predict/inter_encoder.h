// The encoder's prediction loop: predicts each picture, and decodes the finished frame to get the next reference.
#pragma once

#include "predict/motion_estimator.h"
#include "stream/header.h"

namespace tpc {

class InterEncoder {
 public:
  InterEncoder(const MethodSetup& setup, const MethodTraits& traits, const Workers& workers);

  // Returns the prediction. `step` is about what the step size will be, in levels of an 8-bit sample.
  const Components& predict(const FrameSamples& frame, Stripe stripe, double step);

  [[nodiscard]] const MotionEstimator& motion() const { return motion_; }

  // Whether the slice is known to have no coefficients at this step size, without transforming it.
  [[nodiscard]] bool can_skip(int slice, StepCode step) const {
    return predictor_.is_static(slice) && statics_.stays_empty(slice, step);
  }

  // Makes the base layer of a finished frame the reference.
  void advance(const Header& header, const Slicing& slicing, Bytes frame);

 private:
  MotionEstimator motion_;
  StaticSlices statics_;
  Predictor predictor_;
  std::unique_ptr<MethodDecoder> decoder_;
  LayerTable table_;
};

}  // namespace tpc
