// Presentation times from RTP timestamps, with no jitter buffer.
#include <gtest/gtest.h>

#include "link/packets/rtp_timeline.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;

constexpr Time kInterval = 40ms;

// The timestamps wrap early on.
u32 timestamp_of(int frame) { return 0xFFFF0000 + 3600 * static_cast<u32>(frame); }

TEST(RtpTimeline, KeepsTheSpacingOfPacedFramesAndStampsNoneTooEarly) {
  link::RtpTimeline timeline;
  Time arrived{};
  Time before{};
  for (int i = 0; i < 1000; ++i) {
    const Time first = std::max(arrived, i * kInterval);
    arrived = first + (i % 50 == 0 ? 250ms : 15ms);
    const Time placed = timeline.place(timestamp_of(i), first, arrived);
    EXPECT_GE(placed, arrived - 10ms) << i;
    EXPECT_TRUE(i == 0 || placed - before == kInterval) << i;
    before = placed;
  }
}

TEST(RtpTimeline, AStallOrADriftingClockLeavesNoLastingDelay) {
  for (const double clock_rate : {0.999, 1.0, 1.001}) {
    link::RtpTimeline timeline;
    Time before = -1s;
    for (int i = 0; i < 5000; ++i) {
      const Time sent = std::chrono::round<Time>(i * kInterval * clock_rate);
      const Time arrived = sent > 4s && sent < 5s ? 5s : sent;
      const Time placed = timeline.place(timestamp_of(i), arrived, arrived);
      ASSERT_GT(placed, before) << i;
      ASSERT_LE(std::chrono::abs(placed - arrived), i < 500 ? 70ms : 15ms) << clock_rate << " " << i;
      before = placed;
    }
  }
}

TEST(RtpTimeline, StartsAfreshWhenTheTimestampsJump) {
  link::RtpTimeline timeline;
  for (int i = 0; i < 30; ++i) {
    const int frame = i < 10 ? i : i < 20 ? i + 9999 : i - 20;
    EXPECT_EQ(timeline.place(timestamp_of(frame), i * kInterval, i * kInterval), i * kInterval) << i;
  }
}

}  // namespace
}  // namespace tpc::test
