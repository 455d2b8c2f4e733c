// Turns the sender's timestamps into times on the receiver's clock, at which pictures, sound and data are due. A sink
// shows each `latency` after that time.
//
// Pictures alone follow their arrival closely, for the least delay. Sound must be evenly spaced, so while there is
// sound both share one steady delay, which covers what has lately come late.
#pragma once

#include <array>
#include <optional>

#include "link/packets/rtp.h"

namespace tpc::link {

class Playout {
 public:
  explicit Playout(Time latency) : latency_(latency) {}

  // For a frame that is ready `now`. It is never more than `latency` ago, and without sound never ahead.
  Time place_picture(u32 timestamp, Time now);

  // Call it when sound arrives, also too late.
  void note_sound(u32 timestamp, Time now);
  [[nodiscard]] Time sound_time(u32 timestamp) const { return nominal(timestamp) + steady_.value_or(Time()); }

  // Data keeps its spacing, however late it comes, and drifts towards the times of the pictures.
  Time place_data(u32 timestamp, Time now);

 private:
  // A transit is a time of arrival less the nominal time. Each of the delays below is added to a nominal time.
  struct Window {
    std::optional<Time> least_sound_transit;
    std::optional<Time> least_picture_transit;
    std::optional<Time> greatest_need;
  };

  [[nodiscard]] Time nominal(u32 timestamp) const;
  Time transit(u32 timestamp, Time now);
  void steer(Time need, Time now);
  [[nodiscard]] bool has_sound(Time now) const;

  Time latency_;
  std::optional<Time> anchor_;  // The nominal time of the timestamp below.
  u32 anchor_timestamp_ = 0;

  std::optional<Time> picture_delay_;
  int pictures_ = 0;  // Up to a few.
  std::optional<Time> data_delay_;
  Time last_data_{};

  std::optional<Time> steady_;
  std::array<Window, 2> windows_;  // The newer comes first.
  Time window_start_{};
  Time last_steered_{};
  Time last_sound_{};
  Time last_sound_in_reach_{};
};

}  // namespace tpc::link
