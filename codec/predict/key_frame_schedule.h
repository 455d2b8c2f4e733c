// Which frames are key frames, and where the refresh stands.
#pragma once

#include <algorithm>
#include <cassert>
#include <cmath>

#include "stream/header.h"
#include "tpc/encoder.h"

namespace tpc {

class KeyFrameSchedule {
 public:
  KeyFrameSchedule(const EncoderSettings& settings, Fraction frame_rate)
      : two_seconds_(frames_in_two_seconds(frame_rate)),
        period_(settings.key_int_max > 0 ? settings.key_int_max : two_seconds_),
        intra_refresh_(settings.intra_refresh) {
    if (intra_refresh_) period_ = std::min(period_, kMaxSweepLength);
    length_ = period_;
  }

  [[nodiscard]] int period() const { return period_; }
  [[nodiscard]] bool predicts() const { return period_ > 1; }
  [[nodiscard]] bool has_key_frames() const { return predicts() && !intra_refresh_; }

  // Holds until a key frame is sent.
  void demand_key_frame() { due_ = KeyFrameReason::forced; }

  // As FrameOptions::picture_lost.
  void heal() {
    healing_ = true;
    if (!intra_refresh_) return;
    // The sweep in progress speeds up but goes on, since other viewers may be waiting for its end.
    const int quick = std::min(period_, two_seconds_);
    position_ = static_cast<int>(i64{position_} * quick / length_);
    length_ = quick;
  }

  // Fills in the kind of the next frame. Fields are not predicted from a whole picture, nor the reverse.
  KeyFrameReason plan(FrameInfo& info, int fields) const {
    KeyFrameReason reason = due_;
    if (reason == KeyFrameReason::none && fields != fields_) reason = KeyFrameReason::interlacing;
    if (reason == KeyFrameReason::none && healing_ && !intra_refresh_ && healing_debt_ <= two_seconds_ / 2)
      reason = KeyFrameReason::picture_lost;
    assert(position_ < length_);
    info.predicted = reason == KeyFrameReason::none;
    info.sweep_length = info.predicted && intra_refresh_ ? length_ : 0;
    info.sweep_position = info.sweep_length > 0 ? position_ : 0;
    return reason;
  }

  void sent(const FrameInfo& info, int fields) {
    if (healing_ && !info.predicted) healing_debt_ += two_seconds_;
    healing_debt_ = std::clamp(healing_debt_ - 1, 0, 2 * two_seconds_);
    if (info.seek_point()) healing_ = false;
    position_ = info.predicted ? (position_ + 1) % length_ : 0;
    if (position_ == 0 && !healing_) length_ = period_;
    due_ =
        !predicts() || (!intra_refresh_ && position_ == period_ - 1) ? KeyFrameReason::interval : KeyFrameReason::none;
    fields_ = fields;
  }

 private:
  static int frames_in_two_seconds(Fraction rate) {
    const double frames = rate.numerator > 0 ? 2.0 * rate.numerator / rate.denominator : 60;
    return static_cast<int>(std::clamp<double>(std::round(frames), 2, kMaxSweepLength));
  }

  int two_seconds_;  // In frames.
  int period_;
  bool intra_refresh_;
  int length_ = 0;    // Of the sweep or the key frame interval in progress.
  int position_ = 0;  // The predicted frames that it has had.
  KeyFrameReason due_ = KeyFrameReason::first;
  bool healing_ = false;  // A viewer waits for a key frame, or for a sweep to start.
  // In frames. It spaces the key frames that heal two seconds apart. The second may come after one second, since the
  // first often meets a link that has not yet recovered.
  int healing_debt_ = 0;
  int fields_ = 0;
};

}  // namespace tpc
