// Tells when a base frame would cost about as little as a predicted one.
#pragma once

#include "rate/survey.h"

namespace tpc {

class SceneCuts {
 public:
  // `size` is a rough idea of the predicted frame's bytes at `step`. Most frames are far smaller than a recent picture
  // would be; only for the others does it ask for the picture's census, and then for the predicted frame's size at any
  // step by the same model. `affordable` is the most bytes of this frame that later ones can predict from.
  template <class SurveyPicture, class ModelledSize>
  bool is_cut(double size, double step, double affordable, const SurveyPicture& survey_picture,
              const ModelledSize& modelled_size) {
    const auto key_size = [&](double at) { return picture_.bytes_at(kResidualCoarseness * at); };
    if (size <= kSmallFrame || (++frames_since_look_ < kFramesBetweenLooks && size < kWorthALook * key_size(step)))
      return false;
    picture_ = survey_picture();
    frames_since_look_ = 0;
    const auto saves_little = [&](double at) { return modelled_size(at) > kCut * key_size(at); };
    if (size < kWorthALook * key_size(step) || !saves_little(step)) return false;
    // After a coarse key frame, prediction saves little at a fine step, though the scene is the same. Another coarse
    // key frame would then follow, for ever. So it must also save little at the step that this frame can afford.
    const double affordable_step = picture_.step_for(affordable, kCoarsest * step) / kResidualCoarseness;
    return affordable_step <= step || saves_little(affordable_step);
  }

  // After a cut, the census of its picture.
  [[nodiscard]] const Census& picture() const { return picture_; }

  // A base frame may be of any scene.
  void forget() { frames_since_look_ = kFramesBetweenLooks; }

 private:
  static constexpr double kSmallFrame = 96;   // In bytes.
  static constexpr double kWorthALook = 0.6;  // These two in parts of a base frame.
  static constexpr double kCut = 0.9;
  static constexpr double kCoarsest = 4096;  // As a multiple of the usual step.
  static constexpr int kFramesBetweenLooks = 8;

  Census picture_;
  int frames_since_look_ = 0;
};

}  // namespace tpc
