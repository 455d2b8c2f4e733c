#include "link/parcels/playout.h"

#include <algorithm>
#include <utility>

#include "link/parcels/part.h"

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// A timestamp that is this far from the time of arrival starts a new timeline.
constexpr Time kJump = 2 * kDataLifetime;

// Opus sends something at least every 400 ms, even in silence.
constexpr Time kSoundTimeout = 2s;

// The steady delay covers the arrivals of the last one or two windows, and leaves sound at least the time for one
// repair on a usual path.
constexpr Time kWindow = 5s;
constexpr Time kLeastSoundMargin = 80ms;

// One late picture raises it by at most this. The first few pictures are large, and say little about the rest.
constexpr Time kStepForPicture = 10ms;
constexpr int kFirstPictures = 5;

// Neither of sound and pictures waits longer than this for the other.
constexpr Time kMostSkew = 1s;

// A delay falls, and that of data changes, by one part in this many of the time that passes.
constexpr int kSlew = 200;
constexpr Time kMostDataSkew = 500ms;

// If all sound has been out of reach for this long, the path has become longer.
constexpr Time kLongerPathAfter = 1s;

void keep_least(std::optional<Time>& least, Time value) { least = std::min(value, least.value_or(value)); }

std::optional<Time> least_of(std::optional<Time> a, std::optional<Time> b) {
  return a && b ? std::min(a, b) : a ? a : b;
}

}  // namespace

Time Playout::nominal(u32 timestamp) const {
  return anchor_.value_or(Time()) + std::chrono::round<Time>(RtpTicks(static_cast<i32>(timestamp - anchor_timestamp_)));
}

Time Playout::transit(u32 timestamp, Time now) {
  const bool goes_on = anchor_ && std::chrono::abs(now - nominal(timestamp)) < kJump;
  const Time time = goes_on ? nominal(timestamp) : now;
  if (!goes_on) *this = Playout(latency_);
  anchor_ = time;
  anchor_timestamp_ = timestamp;
  return now - time;
}

bool Playout::has_sound(Time now) const { return steady_ && now - last_sound_ < kSoundTimeout; }

// `need` is the delay with which the item that has just come is in time.
void Playout::steer(Time need, Time now) {
  Window& newer = windows_[0];
  const Window& older = windows_[1];
  newer.greatest_need = std::max(need, newer.greatest_need.value_or(need));
  const Time sound = least_of(newer.least_sound_transit, older.least_sound_transit).value_or(need);
  const std::optional<Time> picture = least_of(newer.least_picture_transit, older.least_picture_transit);
  const Time slower = std::clamp(picture.value_or(sound), sound, sound + kMostSkew);
  const Time least = std::max(sound + std::max(kLeastSoundMargin - latency_, Time()), slower);
  const Time most = slower + kSoundLifetime;

  const Time wanted = std::max(least, std::max(newer.greatest_need, older.greatest_need).value_or(need));
  const Time fall = (now - std::exchange(last_steered_, now)) / kSlew;
  steady_ = std::min(std::max(wanted, steady_.value_or(wanted) - std::max(fall, Time())), most);
  if (need <= most && now == last_sound_) last_sound_in_reach_ = now;
}

void Playout::note_sound(u32 timestamp, Time now) {
  const Time took = transit(timestamp, now);
  if (!has_sound(now) || now - last_sound_in_reach_ > kLongerPathAfter) {
    windows_ = {};
    steady_.reset();
    window_start_ = now;
  } else if (now - window_start_ >= kWindow) {
    windows_[1] = std::exchange(windows_[0], {});
    window_start_ = now;
  }
  last_sound_ = now;
  keep_least(windows_[0].least_sound_transit, took);
  steer(took - latency_, now);
}

Time Playout::place_picture(u32 timestamp, Time now) {
  const Time took = transit(timestamp, now);
  pictures_ = std::min(pictures_ + 1, kFirstPictures);
  if (!has_sound(now)) {
    picture_delay_ = std::clamp(picture_delay_.value_or(took), took - latency_, took);
    return now - took + *picture_delay_;
  }
  if (pictures_ == kFirstPictures) keep_least(windows_[0].least_picture_transit, took);
  steer(std::min(took - latency_, steady_.value_or(took) + kStepForPicture), now);
  picture_delay_ = steady_;
  return std::clamp(sound_time(timestamp), now - latency_, now + kMostSkew);
}

Time Playout::place_data(u32 timestamp, Time now) {
  const Time took = transit(timestamp, now);
  const Time wanted = (has_sound(now) ? steady_ : picture_delay_).value_or(data_delay_.value_or(took));
  const Time delay = data_delay_.value_or(wanted);
  const Time step = std::max(now - took - std::exchange(last_data_, now - took), Time()) / kSlew;
  data_delay_ =
      std::chrono::abs(wanted - delay) > kMostDataSkew ? wanted : std::clamp(wanted, delay - step, delay + step);
  return now - took + *data_delay_;
}

}  // namespace tpc::link
