// The reference and the prediction. The encoder and the decoder each run one, on the same bytes.
#pragma once

#include <span>
#include <vector>

#include "base/workers.h"
#include "methods/method.h"
#include "predict/compensation.h"
#include "stream/layer_table.h"

namespace tpc {

// A predicted frame's slice starts with its vectors, unless they are all zero.
[[nodiscard]] inline bool starts_with_vectors(std::span<const Layer> layers) {
  return !layers.empty() && layers.front().plane == kTopPlane;
}

[[nodiscard]] inline std::span<const Layer> method_layers(std::span<const Layer> layers) {
  return layers.subspan(starts_with_vectors(layers) ? 1 : 0);
}

// Slices in which nothing moves and nothing is coded cost no work.
class Predictor {
 public:
  // The reference starts grey. `searched` says that luma will be interpolated.
  Predictor(const VideoFormat& format, CodePath path, const Workers& workers, bool searched);

  // Makes the reference grey again.
  void clear();

  // Comes first in every frame.
  void start(const Slicing& slicing);

  [[nodiscard]] const Reference& reference() const { return reference_; }
  [[nodiscard]] const Components& prediction() const { return prediction_; }
  [[nodiscard]] MotionField& motion() { return motion_; }
  [[nodiscard]] SliceMotion motion(int slice) { return motion_.slice(slice, bands(slice)[0]); }

  // Brings the half samples of a whole component up to date, as a search needs them.
  void interpolate(int component);

  // Makes the prediction from motion().
  void predict(Stripe stripe);

  // The last prediction of this slice equals the reference.
  [[nodiscard]] bool at_rest(int slice) const { return slices_[slice].at_rest; }

  // Decodes `layers` over the prediction, or over nothing for a base frame, as the new reference. Returns false if one
  // is impossible. The new reference is copied to `shown`, if that has samples.
  bool rebuild(MethodDecoder& method, const Coding& coding, bool predicted, const LayerTable& layers,
               const Components& shown = {});

 private:
  struct SliceState {
    bool at_rest = false;
    bool extended = false;
    std::array<bool, 3> interpolated{};
  };

  [[nodiscard]] Bands bands(int slice) const { return slicing_.bands(reference_.samples(), slice); }
  [[nodiscard]] bool interpolated(int component) const;
  [[nodiscard]] bool windows_pay();
  [[nodiscard]] Compensation compensation(int slice, int component);
  void extend(int slice);
  void predict_slice(int slice, int worker, Stripe stripe);

  CodePath path_;
  const Workers& workers_;
  Sampling sampling_;
  Slicing slicing_;
  Reference reference_;
  std::array<PaddedPlanes, 3> prediction_planes_;
  Components prediction_;
  MotionField motion_;
  std::vector<SliceState> slices_;
  std::vector<Buffer<u8>> windows_;  // One for each worker.
};

}  // namespace tpc
