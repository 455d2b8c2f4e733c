// The reference and the prediction. The encoder and the decoder each run one, on the same bytes.
#pragma once

#include <span>
#include <vector>

#include "methods/method.h"
#include "predict/obmc.h"
#include "runtime/workers.h"
#include "stream/layer_table.h"

namespace tpc {

// A predicted frame's slice starts with its vectors, unless they are all zero.
[[nodiscard]] inline bool starts_with_mvs(std::span<const Layer> layers) {
  return !layers.empty() && layers.front().plane == kTopPlane;
}

[[nodiscard]] inline std::span<const Layer> method_layers(std::span<const Layer> layers) {
  return layers.subspan(starts_with_mvs(layers) ? 1 : 0);
}

// Slices in which nothing moves and nothing is coded cost no work.
class Predictor {
 public:
  // The reference starts grey.
  Predictor(const VideoFormat& format, CodePath path, const Workers& workers);

  // Makes the reference grey again.
  void clear();

  void store_reference(const Components& to) const;
  void load_reference(const Components& from);

  // Call it first for every frame.
  void start(const Slicing& slicing);

  [[nodiscard]] const Components& prediction() const { return prediction_.samples(); }
  [[nodiscard]] MotionField& motion() { return motion_; }
  [[nodiscard]] SliceMotion motion(int slice) { return motion_.slice(slice, bands(slice)[0]); }

  // All the reference's luma around a slice, for a search by this worker.
  [[nodiscard]] Interpolator& luma_around(int slice, int worker);

  // Makes the prediction from motion().
  void predict(Stripe stripe);

  // The last prediction of this slice equals the reference.
  [[nodiscard]] bool is_static(int slice) const { return slices_[slice].is_static; }

  // Decodes `layers` over the prediction, or over nothing for a key frame, as the new reference. Returns false if one
  // is impossible. The new reference is copied to `shown`, if that has samples.
  bool rebuild(MethodDecoder& method, const Coding& coding, bool predicted, const LayerTable& layers,
               const Components& shown = {});

 private:
  struct SliceState {
    bool is_static = false;
    bool extended = false;
  };

  [[nodiscard]] Bands bands(int slice) const { return slicing_.bands(reference_.samples(), slice); }
  void extend_once(int slice);
  void predict_slice(int slice, int worker, Stripe stripe);

  CodePath path_;
  const Workers& workers_;
  Sampling sampling_;
  Slicing slicing_;
  PaddedPicture reference_;
  PaddedPicture prediction_;
  MotionField motion_;
  std::vector<SliceState> slices_;
  std::vector<Interpolator> interpolators_;  // One for each worker.
};

}  // namespace tpc
