// Which frames are base frames, and where the refresh stands.
#pragma once

#include <algorithm>
#include <cmath>

#include "stream/header.h"
#include "tpc/encoder.h"

namespace tpc {

class Cadence {
 public:
  Cadence(const EncoderSettings& settings, Fraction frame_rate)
      : period_(settings.key_int_max), rolling_(settings.intra_refresh) {
    if (period_ == 0) {
      const double frames = frame_rate.numerator > 0 ? 2.0 * frame_rate.numerator / frame_rate.denominator : 60;
      period_ = static_cast<int>(std::clamp<double>(std::round(frames), 2, kMaxSweepLength));
    }
    if (rolling_) period_ = std::min(period_, kMaxSweepLength);
  }

  [[nodiscard]] int period() const { return period_; }
  [[nodiscard]] bool predicts() const { return period_ > 1; }
  [[nodiscard]] bool has_key_frames() const { return predicts() && !rolling_; }

  // Holds until a base frame is sent.
  void demand_base() { base_due_ = true; }

  // Fills in the kind of the next frame. Fields are not predicted from a whole picture, nor the reverse.
  void plan(FrameInfo& info, int fields) const {
    info.predicted = predicts() && !base_due_ && fields == fields_;
    info.sweep_length = info.predicted && rolling_ ? period_ : 0;
    info.sweep_position = info.sweep_length > 0 ? predicted_frames_ : 0;
  }

  void sent(const FrameInfo& info, int fields) {
    predicted_frames_ = info.predicted ? (predicted_frames_ + 1) % period_ : 0;
    base_due_ = !rolling_ && predicted_frames_ == period_ - 1;
    fields_ = fields;
  }

 private:
  int period_;
  bool rolling_;
  bool base_due_ = true;
  int predicted_frames_ = 0;
  int fields_ = 0;
};

}  // namespace tpc
