#include "model/broadcast.h"

#include <cmath>

namespace tpc::test {

using namespace std::chrono_literals;
using link::seconds;

SoundScore play_with_sound(Hop& hop, Bytes frame, Time duration) {
  constexpr Time kPacket = 20ms;
  constexpr Time kEncoding = 10ms;
  constexpr Time kLatency = 20ms;
  constexpr Time kStep = 2ms;
  i64 pictures = 0;
  u32 sounds = 0;
  u32 heard = 0;
  double delays = 0;
  std::vector<std::optional<Time>> sound_delays(duration / kPacket + 100);
  std::vector<std::pair<Time, Time>> shown;  // When a picture was taken, and its delay.
  for (Time now{}; now < duration + 1s; now += kStep) {
    if (const Time taken = Time(1s) * pictures / 30; now >= taken + kEncoding) {
      must(hop.sender.push(frame, {taken}, now));
      ++pictures;
    }
    if (const Time taken = kPacket * sounds; now >= taken + kPacket && taken < duration) {
      Data bytes(160);
      store(bytes.data(), sounds++);
      hop.sender.send({link::ParcelKind::stereo_opus, bytes, taken, kPacket}, now);
    }
    const Hop::Output output = hop.advance(now);
    for (const link::Parcel& parcel : output.parcels) {
      const u32 number = load<u32>(parcel.bytes.data());
      if (parcel.time + kLatency + kStep < hop.receiver_time(now)) continue;
      ++heard;
      sound_delays.at(number) = parcel.time - kPacket * number;
      delays += seconds(parcel.time - hop.receiver_time(kPacket * number));
    }
    for (const link::TimedFrame& timed : output.frames) {
      const auto taken = std::chrono::round<Time>(link::RtpTicks(timed.frame.label));
      shown.emplace_back(taken, timed.time - taken);
    }
  }

  std::vector<double> skews;
  for (const auto& [taken, delay] : shown) {
    if (const std::optional<Time> sound = sound_delays.at(taken / kPacket); sound && taken > 2s)
      skews.push_back(std::abs(seconds(delay - *sound)));
  }
  std::ranges::sort(skews);
  return {1 - static_cast<double>(heard) / sounds, skews.at(skews.size() - 1), skews.at(skews.size() * 99 / 100),
          delays / heard};
}

}  // namespace tpc::test
