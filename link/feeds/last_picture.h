// Keeps enough frames to rebuild the stream's current picture as one key frame. The sender needs that after a seek to a
// predicted frame, and when a viewer joins while the source is sending nothing, as a still screen does.
#pragma once

#include <deque>
#include <optional>

#include "link/packets/wire.h"
#include "tpc/decoder.h"

namespace tpc::link {

// It holds the frames since the last key frame or whole sweep, and decodes nothing until key_frame() is called.
class LastPicture {
 public:
  // Past either limit, the oldest frames are decoded to make room if the source has ever paused or has no frame rate.
  // Otherwise the picture is forgotten until the next key frame or sweep.
  static constexpr size_t kMostFrames = 256;
  static constexpr size_t kMostBytes = size_t{8} << 20;

  // `unsent`: the frame is only a step on the way to a seek's target, and must not be forgotten.
  void add(Bytes frame, const FrameInfo& info, Time now, bool unsent = false);

  // Call it when frames are missing: the picture is unknown until the next key frame or whole sweep.
  void forget();
  [[nodiscard]] bool complete() const { return complete_; }

  [[nodiscard]] Time last_added() const { return last_added_.value_or(Time()); }

  // A viewer who has missed nothing since this time has the picture.
  [[nodiscard]] Time needs_frames_from() const { return needs_frames_from_; }

  // The last frame if that is a key frame, or else its picture encoded as a lossless key frame. Empty if the picture is
  // not known. Valid until add().
  Bytes key_frame();

 private:
  struct Kept {
    Data bytes;
    bool starts_sweep;
  };

  void drop_oldest();
  void decode_oldest();

  std::deque<Kept> frames_;
  size_t bytes_ = 0;
  bool predicted_ = false;       // Whether the last frame is predicted.
  bool has_seek_point_ = false;  // The frames kept and decoded go back to a key frame or the start of a sweep.
  bool complete_ = false;
  bool source_pauses_ = false;
  std::optional<Time> last_added_;
  Time sweep_started_{};
  Time needs_frames_from_{};

  // The state after decoding the frames that have left `frames_`.
  std::optional<Decoder> decoder_;
  std::optional<FrameInfo> decoded_;  // The last one, if its picture is complete.
  Data picture_;
  Data encoded_;
};

}  // namespace tpc::link
