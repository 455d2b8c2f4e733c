// Finds the motion vectors of a frame, and holds them coded.
#pragma once

#include "numbers/bit_io.h"
#include "predict/block_size_chooser.h"
#include "predict/predictor.h"
#include "predict/static_slices.h"

namespace tpc {

class MotionEstimator {
 public:
  MotionEstimator(const MethodSetup& setup, const Workers& workers);

  // Fills the motion field of `predictor`, whose reference it searches. `step` is about what the step size will be, in
  // levels of an 8-bit sample.
  void estimate(const FrameSamples& frame, Stripe stripe, double step, Predictor& predictor, StaticSlices& statics);

  // The current frame's block size. It changes only in learn().
  [[nodiscard]] bool large_blocks() const { return block_size_.large(); }

  // The bytes that the motion vectors take.
  [[nodiscard]] size_t coded_size() const;

  // Starts a slice's layers with its motion vectors, unless they are all zero.
  void put_layer(int slice, LayerStore& layers) const;

  // Chooses the next frame's block size from a finished predicted frame.
  void learn(Predictor& predictor, size_t base_layer_size);

 private:
  struct CodedSlice {
    Buffer<u64> words;
    BitWriter bits;
  };

  CodePath path_;
  const Workers& workers_;
  int chroma_shift_y_;
  BlockSizeChooser block_size_;
  std::vector<CodedSlice> slices_;
  int slice_count_ = 0;
};

}  // namespace tpc
