// Keeps what it takes to give a viewer the stream's current picture in one frame. That serves a viewer who joins while
// a source that sends only on change is still, and a seek to a predicted frame.
#pragma once

#include <deque>
#include <optional>

#include "link/packets/wire.h"
#include "tpc/decoder.h"

namespace tpc::link {

// It holds the frames since the last key frame or whole sweep, and decodes nothing until key_frame() is called.
class LastPicture {
 public:
  // Past either limit, a source that has never paused forgets its picture until the next key frame or sweep. For any
  // other source, the oldest frames are decoded to make room.
  static constexpr size_t kMostFrames = 256;
  static constexpr size_t kMostBytes = size_t{8} << 20;

  // `unsent`: the frame is only a step on the way to a seek's target, and must not be forgotten.
  void add(Bytes frame, const FrameInfo& info, Time now, bool unsent = false);

  // Call it when frames are missing: the picture is unknown until the next key frame or whole sweep.
  void forget();
  [[nodiscard]] bool complete() const { return complete_; }

  // A viewer who has missed nothing since this time has the picture.
  [[nodiscard]] Time needs_frames_from() const { return needs_frames_from_; }

  // The last frame if that is a key frame, or else a lossless one of its picture. Empty if the picture is not known.
  // Valid until add().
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
  bool predicted_ = false;  // The last frame is.
  bool following_ = false;  // The frames kept and decoded go back to a key frame or the start of a sweep.
  bool complete_ = false;
  bool pauses_ = false;
  std::optional<Time> last_added_;
  Time sweep_started_{};
  Time needs_frames_from_{};

  // Of the frames that have left `frames_` by being decoded.
  std::optional<Decoder> decoder_;
  std::optional<FrameInfo> decoded_;  // The last one, if its picture is complete.
  Data picture_;
  Data encoded_;
};

}  // namespace tpc::link
