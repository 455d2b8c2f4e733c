// Timestamps that disagree with the stated frame rate.
#include <gtest/gtest.h>

#include "support/streams.h"
#include "tpc/cutter.h"
#include "tpc/frame_rate_meter.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;

TEST(FrameRateMeter, IgnoresJitterADroppedFrameAPauseAndAJumpBack) {
  FrameRateMeter meter;
  Time start{};
  for (int i = 0; i < 200; ++i) {
    start += i == 40 ? time_at(1) : i == 80 ? 10s : i == 120 ? -12s : 0s;
    EXPECT_EQ(meter.measure(start + time_at(i) + (i * 7 % 5) * 3ms, time_at(1)), std::nullopt) << i;
  }
}

TEST(FrameRateMeter, TakesAnyTimes) {
  FrameRateMeter meter;
  for (const Time stated : {Time(0), time_at(1), Time(i64{std::nano::den} * INT32_MAX)}) {
    for (int i = 0; i < 40; ++i) {
      const std::optional<Time> measured = meter.measure(i % 2 == 0 ? Time::min() : Time::max(), stated);
      EXPECT_TRUE(!measured || (*measured > 0s && *measured <= 1h));
    }
  }
}

TEST(FrameRate, TheTimestampsSetTheBitrateOfTheEncoderAndTheCutter) {
  const VideoFormat format = video(320, 240);
  for (const int fps : {10, 25, 60}) {
    const auto timing = [&](int i) { return Timing{Time(1s) * i / fps, time_at(1)}; };
    const Frames encoded = encode_scene(format, 10 + fps, at_bitrate(1500), timing);
    const Frames master = encode_scene(format, 10 + fps, at_quality(98), timing);
    Cutter cutter = must(Cutter::create({.bitrate_kbps = 1500}));
    std::array<size_t, 2> bytes{};
    for (int i = 0; i < 10 + fps; ++i) {
      const size_t cut_size = must(cutter.cut(master[i])).frame.size();
      if (i >= 10) bytes = {bytes[0] + encoded[i].size(), bytes[1] + cut_size};
    }
    for (const size_t in_a_second : bytes) {
      EXPECT_LE(in_a_second, 1500 * 125U) << fps;
      EXPECT_GT(in_a_second, 1500 * 105U) << fps;
    }
  }
}

}  // namespace
}  // namespace tpc::test
