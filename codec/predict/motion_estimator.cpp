#include "predict/motion_estimator.h"

#include <cmath>

#include "predict/mv_code.h"
#include "predict/search.h"

namespace tpc {

MotionEstimator::MotionEstimator(const MethodSetup& setup, const Workers& workers)
    : path_(setup.path),
      workers_(workers),
      chroma_shift_y_(layout_of(setup.format.pixel_format).sampling.chroma_shift_y),
      block_size_(setup.format),
      slices_(Slicing::most_slices(setup.format)) {
  for (CodedSlice& slice : slices_) {
    slice.words = Buffer<u64>(max_mv_words(most_mvs_in_slice(setup.format.width)));
    slice.bits = BitWriter(slice.words.data());
  }
}

void MotionEstimator::estimate(const FrameSamples& frame, Stripe stripe, double step, Predictor& predictor,
                               StaticSlices& statics) {
  const Component& luma = frame.picture[0];
  const SearchSettings settings{motion_kernels(path_, luma.deep()), std::ldexp(step, luma.depth - 8), stripe.top,
                                chroma_shift_y_};
  predictor.motion().set_large_blocks(block_size_.large());
  slice_count_ = frame.slicing.count();
  workers_.run(slice_count_, [&](int slice, int worker) {
    const Bands bands = frame.slicing.bands(frame.picture, slice);
    const SliceMotion motion = predictor.motion(slice);
    BitWriter& bits = slices_[slice].bits;
    bits.clear();
    if (statics.check_source(slice, bands, frame.coding.lossless) || bands[0].rows() == 0) {
      std::ranges::fill(motion.all(), MotionVector{});
      return;
    }
    search_motion(settings, bands[0], predictor.luma_around(slice, worker), motion);
    if (!all_zero(motion.all())) write_mvs(motion, bits);
  });
}

size_t MotionEstimator::coded_size() const {
  size_t bits = 0;
  for (int slice = 0; slice < slice_count_; ++slice) bits += slices_[slice].bits.size();
  return bits / 8;
}

void MotionEstimator::put_layer(int slice, LayerStore& layers) const {
  const BitWriter& bits = slices_[slice].bits;
  if (bits.size() > 0) layers.add(bits.bytes(), kTopPlane, 0);
}

void MotionEstimator::learn(Predictor& predictor, size_t base_layer_size) {
  for (int slice = 0; slice < slice_count_; ++slice) block_size_.count(predictor.motion(slice).all());
  block_size_.learn(coded_size(), base_layer_size);
}

}  // namespace tpc
