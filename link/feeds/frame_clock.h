// The durations and RTP timestamps of a sender's frames.
#pragma once

#include "link/packets/rtp.h"
#include "tpc/frame_rate_meter.h"

namespace tpc::link {

inline constexpr Time kAssumedDuration = Time(std::chrono::seconds(1)) / 30;

// Modulo 2 to the 32nd.
[[nodiscard]] u32 ticks_of(Time time);

class FrameClock {
 public:
  explicit FrameClock(u32 first_timestamp) : timestamp_offset_(first_timestamp) {}

  // The time, on the clock that sound and data are stamped by, from which the frames' times count.
  void set_origin(Time origin) { origin_ = origin; }

  // Call it for each frame or picture. `stated` is what the frame's own header says.
  Time duration_of(Fraction frame_rate, const Timing& timing, const Timing& stated, Time now);

  // Where the stream's time jumps back, as in a loop, the timestamp advances by the time that has passed.
  u32 timestamp_of(const Timing& timing, Time now);

  // For sound and data.
  [[nodiscard]] u32 timestamp_at(Time time) const { return timestamp_offset_ + ticks_of(time); }

  [[nodiscard]] Time last_stamped() const { return last_stamp_.value_or(Stamp{}).pushed; }
  [[nodiscard]] u32 timestamp_now(Time now) const;

 private:
  struct Stamp {
    Time time;
    Time pushed;
    u32 timestamp;
  };

  Time origin_{};
  std::optional<Time> last_time_;
  FrameRateMeter frame_rate_;
  std::optional<Stamp> last_stamp_;
  u32 timestamp_offset_;
};

}  // namespace tpc::link
