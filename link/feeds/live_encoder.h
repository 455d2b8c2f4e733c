// The encoder that a sender owns: it makes the frames that the link orders.
#pragma once

#include "link/feeds/frame_order.h"
#include "link/feeds/preset_governor.h"

namespace tpc::link {

struct LiveEncoderSettings {
  int quality = 98;                           // A ceiling.
  std::optional<SpeedPreset> speed_preset{};  // Nothing: the slowest that keeps up.
  int threads = 0;
};

class LiveEncoder {
 public:
  // The format may change from one picture to the next. `options` gives the timing, the fields and `still`.
  Result<EncodedFrame> encode(const ConstPicture& picture, const VideoFormat& format, FrameOptions options,
                              const FrameOrder& order, const LiveEncoderSettings& settings);

  // How long that call took, for the choice of preset.
  void note_time(Time spent);

  // Of the last frame.
  [[nodiscard]] SpeedPreset preset() const { return preset_; }

 private:
  std::optional<Encoder> encoder_;
  VideoFormat format_;
  bool closed_loop_ = false;
  int frame_format_ = 1;
  SpeedPreset preset_ = SpeedPreset::ultrafast;
  PresetGovernor governor_;
  std::optional<Time> timed_duration_;  // Of the last frame, if its time tells the governor anything.
};

// A key frame of the same picture, for a viewer who joins a stream with a rolling refresh. It is near enough to that
// stream's reference to predict from until a sweep has passed. Empty if it cannot be made.
Data encode_stand_in(const ConstPicture& picture, const VideoFormat& format, const FrameOptions& options,
                     const FrameOrder& order, const LiveEncoderSettings& settings);

}  // namespace tpc::link
