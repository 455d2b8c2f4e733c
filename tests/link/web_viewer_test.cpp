// A viewer in a browser, over a model of TCP, in simulated time.
#include "link/websocket/web_viewer.h"

#include <gtest/gtest.h>

#include "link/feeds/live_encoder.h"
#include "support/coding.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;
using link::seconds;

struct Tab {
  double rate = 8e6;
  Time one_way = 20ms;
  Time decoding = 3ms;
  Time decoding_a_byte{};
  Time stalled_until{};

  struct Seen {
    Time taken;
    Time delay;
    size_t size;
  };
  std::vector<Seen> seen;

  link::WebViewer viewer{must(Cutter::create()), [token = 0U]() mutable { return ++token; }};
  Time now{};

  // The frames have the size that is ordered, and no content.
  void run_until(Time end) {
    for (; now < end; now += 1ms) {
      if (now % 33ms == Time()) {
        if (const std::optional<link::FrameOrder> order = viewer.order(33ms, now)) {
          const Data bytes(order->size);
          ASSERT_TRUE(viewer.deliver({bytes}, *order, {now}, now).ok());
        }
      }
      if (now % 100ms == Time()) viewer.advance(now);
      for (const Data& message : viewer.take_messages()) carry(message);
      for (; !replies_.empty() && replies_.front().first <= now; replies_.pop_front())
        ASSERT_TRUE(viewer.receive(replies_.front().second, now));
    }
  }

  // Of the pictures taken in that time.
  struct Summary {
    double rate = 0;
    double frame_rate = 0;
    Time worst_delay{};
  };
  [[nodiscard]] Summary between(Time from, Time to) const {
    Summary summary;
    for (const Seen& frame : seen) {
      if (frame.taken < from || frame.taken >= to) continue;
      summary = {summary.rate + 8 * static_cast<double>(frame.size) / seconds(to - from),
                 summary.frame_rate + 1 / seconds(to - from), std::max(summary.worst_delay, frame.delay)};
    }
    return summary;
  }

 private:
  void carry(const Data& message) {
    link_free_ =
        std::max({link_free_, now, stalled_until}) + link::from_seconds(8 * static_cast<double>(message.size()) / rate);
    const Time busy = message[0] == 1 ? decoding + decoding_a_byte * static_cast<i64>(message.size()) : Time();
    tab_free_ = std::max(tab_free_, link_free_ + one_way) + busy;
    if (message[0] == 1) seen.push_back({now, tab_free_ - now, message.size()});
    Data reply{1, 0};
    link::put_field(reply, static_cast<u32>(busy / 100us), 2);
    link::put_field(reply, link::get_field(message, 4, 4), 4);
    replies_.emplace_back(tab_free_ + one_way, reply);
  }

  Time link_free_{};
  Time tab_free_{};
  std::deque<std::pair<Time, Data>> replies_;
};

TEST(WebViewer, FollowsALinkThatFallsToAnEighthAndReturns) {
  for (const Time one_way : {1ms, 20ms, 60ms}) {
    Tab tab;
    tab.one_way = one_way;
    for (const auto& [until, rate] : {std::pair(10s, 8e6), {20s, 1e6}, {30s, 8e6}}) {
      tab.rate = rate;
      tab.run_until(until);
      const Tab::Summary steady = tab.between(until - 7s, until - 1s);
      EXPECT_GT(steady.rate, 0.65 * rate) << one_way.count();
      EXPECT_GT(steady.frame_rate, 29);
      EXPECT_LT(tab.between(until - 8s, until - 1s).worst_delay, one_way + 100ms);
    }
  }
}

TEST(WebViewer, GivesASlowProcessorFewerPicturesAndNoQueue) {
  Tab tab;
  tab.decoding = 90ms;
  tab.run_until(15s);
  const Tab::Summary steady = tab.between(4s, 14s);
  EXPECT_NEAR(steady.frame_rate, 9.5, 2);
  EXPECT_LT(steady.worst_delay, 250ms);
}

TEST(WebViewer, LowersTheRateBeforeTheFrameRateWhereBytesAreTheWork) {
  Tab tab;
  tab.rate = 1e9;
  tab.decoding_a_byte = 400ns;
  tab.run_until(15s);
  const Tab::Summary steady = tab.between(4s, 14s);
  EXPECT_GT(steady.frame_rate, 29.5);
  EXPECT_NEAR(steady.rate, 8e6, 2e6);
}

TEST(WebViewer, GoesOnWithItsChoresWhileSoundIsUnderWay) {
  link::WebViewer viewer{must(Cutter::create()), [] { return 1U; }};
  ASSERT_TRUE(viewer.receive(Data{3, 0, 0, 0, 0, 0, 0, 0}, 1s));
  viewer.send_sound({link::ParcelKind::mono_opus, Data(40), 1s, 20ms}, 1s);
  viewer.advance(1010ms);
  EXPECT_EQ(viewer.take_messages().size(), 2U) << "the sound, and a ping";
}

TEST(WebViewer, KeepsItsRateThroughAStallAndItsCeiling) {
  Tab tab;
  tab.viewer.prepare(3000, {});
  tab.run_until(5s);
  tab.stalled_until = 5400ms;
  tab.run_until(7s);
  EXPECT_NEAR(tab.between(2s, 5s).rate, 2.9e6, 0.15e6);
  EXPECT_GT(tab.between(5600ms, 6600ms).rate, 2.6e6);
}

TEST(WebViewer, FindsARouteThatHasGrownLonger) {
  Tab tab;
  tab.run_until(5s);
  tab.one_way = 150ms;
  tab.run_until(20s);
  EXPECT_GT(tab.between(14s, 19s).rate, 4e6);
}

}  // namespace
}  // namespace tpc::test
