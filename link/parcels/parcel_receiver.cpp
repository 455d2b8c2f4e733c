#include "link/parcels/parcel_receiver.h"

#include <algorithm>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// Of an Opus packet (RFC 6716).
constexpr Time kLongestSound = 120ms;

// Sound that has come waits no longer than this for sound before it, whatever its timestamp says.
constexpr Time kLongestSoundWait = 4s;
constexpr i64 kMostAwaitedSounds = 128;

Time duration_of(const PartHeader& header) { return std::chrono::round<Time>(RtpTicks(header.duration)); }

Parcel parcel_of(IncomingParts::Whole&& whole, Time time) {
  return {whole.header.kind, std::move(whole.bytes), time, duration_of(whole.header), whole.after_gap};
}

}  // namespace

void ParcelReceiver::push(Bytes content, Playout& playout, Time now) {
  while (const std::optional<Part> part = take_part(content)) {
    if (!is_sound(part->header.kind)) {
      data_.add(*part, now);
    } else if (sound_.add(*part, now)) {
      playout.note_sound(part->header.timestamp, now);
    }
  }
}

// When the first missing packet would be played, if those before `blocked` are as long as it is.
Time ParcelReceiver::sound_deadline(const IncomingParts::Blocked& blocked, const Playout& playout) const {
  const Time missing = std::min(duration_of(blocked.header), kLongestSound) * blocked.missing;
  return std::min(playout.sound_time(blocked.header.timestamp) - missing + latency_,
                  blocked.arrived + kLongestSoundWait);
}

std::optional<Parcel> ParcelReceiver::pop(Playout& playout, Time now) {
  while (true) {
    if (std::optional<IncomingParts::Whole> whole = sound_.pop()) {
      const Time time = playout.sound_time(whole->header.timestamp);
      return parcel_of(*std::move(whole), time);
    }
    const std::optional<IncomingParts::Blocked> blocked = sound_.blocked();
    if (!blocked || now < sound_deadline(*blocked, playout)) break;
    // Of a long gap, only the end can still be in time.
    sound_.skip(std::max<i64>(blocked->missing - kMostAwaitedSounds, 1));
  }
  while (true) {
    if (std::optional<IncomingParts::Whole> whole = data_.pop()) {
      const Time time = playout.place_data(whole->header.timestamp, now);
      return parcel_of(*std::move(whole), time);
    }
    const std::optional<IncomingParts::Blocked> blocked = data_.blocked();
    if (!blocked || now < blocked->arrived + kDataLifetime) return std::nullopt;
    data_.skip(blocked->missing);
  }
}

std::optional<Time> ParcelReceiver::deadline(const Playout& playout) const {
  std::optional<Time> next;
  if (const auto blocked = sound_.blocked()) next = sound_deadline(*blocked, playout);
  if (const auto blocked = data_.blocked())
    next = std::min(blocked->arrived + kDataLifetime, next.value_or(Time::max()));
  return next;
}

}  // namespace tpc::link
