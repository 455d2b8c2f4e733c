// tpsink and tpsrc over loopback.
#include <algorithm>
#include <atomic>

#include "link/receiver.h"
#include "model/shaper.h"
#include "running.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;

// About 4.5 Mbit/s.
const std::string kBusySender = camera("snow") + "tpenc name=enc lossless=true";

bool contains(const std::string& text, const char* part) { return text.find(part) != std::string::npos; }

TEST(Live, FollowsALinkThatNarrowsLosesPacketsAndRecovers) {
  Running viewer(link_source() + kViewer);
  Shaper shaper({.delay = 10ms});
  shaper.relay_to(viewer.port());
  const Process sender({PLAY_PROGRAM, kBusySender + link_sink(shaper.port())});
  const auto frame_bytes = [&] {
    const guint64 frames = viewer.stat("in", "frames");
    const guint64 bytes = viewer.stat("in", "bytes");
    return viewer.shows(6) ? (viewer.stat("in", "bytes") - bytes) / (viewer.stat("in", "frames") - frames) : 0;
  };
  ASSERT_TRUE(eventually([&] { return frame_bytes() > 10000; }));
  shaper.set_path({.rate = 1e6, .delay = 10ms});
  ASSERT_TRUE(eventually([&] {
    const guint64 lost = viewer.stat("in", "packets-lost");
    return frame_bytes() < 4200 && viewer.stat("in", "packets-lost") == lost;
  }));
  shaper.set_path({.delay = 10ms, .loss = 0.05});
  const guint64 recovered = viewer.stat("in", "packets-recovered");
  EXPECT_TRUE(eventually([&] { return frame_bytes() > 6000 && viewer.stat("in", "packets-recovered") > recovered; }));
  EXPECT_EQ(viewer.stat("dec", "frames-damaged"), 0U);
  EXPECT_EQ(viewer.complaints(), "");
}

TEST(Live, CutsFormat2ToItsCeiling) {
  Running viewer(link_source() + kViewer);
  const Running sender(camera("snow") + "tpenc speed-preset=veryfast key-int-max=30" +
                       link_sink(viewer.port(), "max-bitrate=600"));
  ASSERT_TRUE(viewer.shows(30));
  EXPECT_LT(viewer.stat("in", "bytes") / viewer.stat("in", "frames"), 4000U);
  EXPECT_EQ(viewer.stat("dec", "frames-damaged"), 0U);
}

TEST(Live, FollowsASenderThatIsKilledAndRestarted) {
  const Running viewer(link_source() + kViewer);
  for (const int width : {128, 64}) {
    const Process sender({PLAY_PROGRAM, camera("ball", width) + "tpenc" + link_sink(viewer.port())});
    EXPECT_TRUE(eventually([&] { return viewer.shown_width() == width; }));
  }
}

TEST(Live, WaitsAtTheMinimumForAReceiverThatStartsLateOrRestarts) {
  Shaper shaper;
  Running sender(kBusySender + link_sink(shaper.port(), "min-bitrate=250"));
  for (int round = 0; round < 2; ++round) {
    ASSERT_TRUE(eventually([&] { return sender.stat("out", "link-bitrate") == 250; }));
    const Running viewer(link_source() + kViewer);
    shaper.relay_to(viewer.port());
    EXPECT_TRUE(eventually([&] { return sender.stat("out", "link-bitrate") > 2000; }));
    EXPECT_TRUE(viewer.shows(2));
    shaper.relay_to(0);
  }
  EXPECT_TRUE(contains(sender.complaints(), "no answer from 127.0.0.1"));
}

TEST(Live, SendsEveryFrameBeforeItsEnd) {
  const Running viewer(link_source("latency=500") + kViewer);
  Pipeline sender("videotestsrc num-buffers=10 ! " + raw_caps_text(video(64, 64)) + " ! tpenc" +
                  link_sink(viewer.port(), "min-bitrate=50000"));
  sender.run();
  EXPECT_TRUE(eventually([&] { return viewer.stat("dec", "frames") == 10; }));
  EXPECT_EQ(viewer.stat("in", "bytes"), stat(sender.element("out").get(), "bytes"));
  const Owned<GstQuery> query(gst_query_new_latency());
  ASSERT_TRUE(gst_element_query(viewer.element("in").get(), query.get()));
  GstClockTime latency = 0;
  gst_query_parse_latency(query.get(), nullptr, &latency, nullptr);
  EXPECT_EQ(latency, 500 * GST_MSECOND);
}

TEST(Live, TakesANewCeilingWhilePlaying) {
  const Running viewer(link_source() + kViewer);
  const Running sender(kBusySender + link_sink(viewer.port(), "min-bitrate=2000"));
  ASSERT_TRUE(viewer.shows(1));
  g_object_set(sender.element("out").get(), "max-bitrate", 500U, nullptr);
  EXPECT_TRUE(eventually([&] { return sender.stat("out", "link-bitrate") == 500; }));
  EXPECT_TRUE(eventually([&] { return sender.stat("out", "round-trip-time") > 0; }));
}

TEST(Live, GivesEachViewerOfOneEncoderItsOwnRate) {
  for (const std::string encoder : {"tpenc bitrate=3000", "tpenc bitrate=3000 key-int-max=10 intra-refresh=true"}) {
    const Running fast(link_source() + kViewer);
    const Running slow(link_source() + kViewer);
    Shaper narrow({.rate = 600e3});
    narrow.relay_to(slow.port());
    const Shaper nowhere;
    const Running sender(camera("snow") + encoder + " ! tee name=t" + link_sink(narrow.port(), "", "slow") + " t." +
                         link_sink(nowhere.port(), "", "absent") + " t." +
                         link_sink(fast.port(), "min-bitrate=4000", "fast"));
    ASSERT_TRUE(fast.shows(30) && slow.shows(5));
    EXPECT_TRUE(eventually([&] { return fast.stat("in", "bitrate") > 3 * slow.stat("in", "bitrate"); }));
    EXPECT_EQ(sender.stat("fast", "frames-cut") + sender.stat("fast", "frames-skipped"), 0U);
    EXPECT_EQ(fast.stat("dec", "frames-damaged") + slow.stat("dec", "frames-damaged"), 0U);
  }
}

// Keeps what the headers of the frames that leave an element say.
class HeaderWatch {
 public:
  explicit HeaderWatch(GstElement* element) : pad_(gst_element_get_static_pad(element, "src")) {
    gst_pad_add_probe(pad_.get(), GST_PAD_PROBE_TYPE_BUFFER, on_buffer, counts_.get(), nullptr);
  }

  struct Counts {
    std::atomic<int> base_frames = 0;
    std::atomic<size_t> floor_size = 0;
  };

  [[nodiscard]] const Counts& counts() const { return *counts_; }

 private:
  static GstPadProbeReturn on_buffer(GstPad* /*pad*/, GstPadProbeInfo* probe, gpointer data) {
    const Result<FrameInfo> info = inspect(data_of(GST_PAD_PROBE_INFO_BUFFER(probe)));
    static_cast<Counts*>(data)->base_frames += info->predicted ? 0 : 1;
    static_cast<Counts*>(data)->floor_size = info->floor_size;
    return GST_PAD_PROBE_OK;
  }

  Owned<GstPad> pad_;
  std::unique_ptr<Counts> counts_ = std::make_unique<Counts>();
};

TEST(Live, RelaysFramesOnAndRequestsAndRatesBack) {
  Shaper last_hop;
  const Running relay(link_source() + link_sink(last_hop.port(), "max-bitrate=600"));
  std::optional<HeaderWatch> watch;
  const Running sender(camera("snow") + "tpenc name=enc bitrate=2000 key-int-max=30000 vbv-buf-capacity=100" +
                       link_sink(relay.port(), "min-bitrate=3000"));
  ASSERT_TRUE(eventually([&] { return relay.stat("out", "frames") > 3; }));
  watch.emplace(sender.element("enc").get());

  // It has missed the only key frame, so its decoder asks for another.
  const Running viewer(link_source() + kViewer);
  last_hop.relay_to(viewer.port());
  EXPECT_TRUE(eventually([&] { return watch->counts().base_frames > 0; }));
  EXPECT_TRUE(eventually([&] { return watch->counts().floor_size < 600 * 125 / 30; }));
  EXPECT_TRUE(viewer.shows(5));
  EXPECT_GT(relay.stat("out", "frames-cut"), 0U);
  last_hop.relay_to(0);
}

TEST(Live, RestartsAHundredTimes) {
  const Running viewer(link_source() + kViewer);
  Shaper shaper;
  const Running sender(camera() + "tpenc" + link_sink(shaper.port()));
  for (int round = 0; round < 100; ++round) {
    for (const Running* pipeline : {&viewer, &sender}) {
      ASSERT_EQ(gst_element_set_state(pipeline->get(), GST_STATE_NULL), GST_STATE_CHANGE_SUCCESS);
      ASSERT_NE(gst_element_set_state(pipeline->get(), GST_STATE_PLAYING), GST_STATE_CHANGE_FAILURE);
    }
  }
  shaper.relay_to(viewer.port());
  EXPECT_TRUE(viewer.shows(3));
}

TEST(Live, NamesAPortThatIsTaken) {
  const auto taken = loopback_socket();
  Running viewer("tpsrc address=127.0.0.1 port=" + std::to_string(taken->port()) + " ! fakesink");
  EXPECT_TRUE(contains(viewer.complaints(), "cannot listen on 127.0.0.1")) << viewer.complaints();
}

// What a test can see of datagrams on their way.
struct Tap {
  std::atomic<size_t> count = 0;
  std::atomic<size_t> largest = 0;
  std::atomic<bool> readable = false;

  Shaper::Observer observer() {
    return [this](Bytes datagram, Time /*now*/, const std::optional<Passage>& /*passage*/) {
      ++count;
      largest = std::max(largest.load(), datagram.size());
      if (contains(std::string(datagram.begin(), datagram.end()), "\x89TPC")) readable = true;
    };
  }
};

std::string key(char digit, size_t bytes = 30) { return " key=" + std::string(2 * bytes, digit); }

TEST(Access, KeepsTheMtuAndHidesFramesOnlyWithAKey) {
  for (const auto& [mtu, secret] : {std::pair(576U, key('1')), {1200U, key('2', 46)}, {576U, ""}}) {
    Tap tap;
    Shaper shaper({}, 1, tap.observer());
    const Running sender(kBusySender +
                         link_sink(shaper.port(), "min-bitrate=4000 mtu=" + std::to_string(mtu) + secret));
    ASSERT_TRUE(eventually([&] { return tap.count > 30; }));
    const Running viewer(link_source(secret) + kViewer);
    shaper.relay_to(viewer.port());
    EXPECT_TRUE(viewer.shows(3));
    EXPECT_TRUE(eventually([&] { return sender.stat("out", "round-trip-time") > 0; }));
    EXPECT_TRUE(tap.largest <= mtu && tap.largest > mtu * 9 / 10) << tap.largest;
    EXPECT_EQ(tap.readable, secret.empty());
    shaper.relay_to(0);
  }
}

TEST(Access, SaysSoWhenTheKeyIsWrongOrMissing) {
  struct Case {
    std::string sent_with;
    std::string received_with;
    const char* message;
  };
  for (const Case& wrong :
       {Case{key('1'), key('2'), "wrong key"}, Case{"", key('2'), "wrong key"}, Case{key('1'), "", "needs a key"}}) {
    Running viewer(link_source(wrong.received_with) + kViewer);
    const Running sender(camera() + "tpenc" + link_sink(viewer.port(), wrong.sent_with));
    EXPECT_TRUE(eventually([&] { return contains(viewer.complaints(), wrong.message); })) << viewer.complaints();
    EXPECT_TRUE(eventually([&] { return sender.stat("out", "frames") > 5; }));
    EXPECT_EQ(viewer.stat("in", "frames"), 0U);
  }
}

TEST(Access, RefusesAKeyOfTheWrongSizeAndNeverShowsOne) {
  Running refused(link_source(key('7', 16)) + kViewer);
  EXPECT_TRUE(contains(refused.complaints(), "must have 30 or 46"));
  const Shaper shaper;
  const Running relay(link_source(key('7')) + link_sink(shaper.port(), key('7')));
  const Owned<gchar> dump(gst_debug_bin_to_dot_data(GST_BIN(relay.get()), GST_DEBUG_GRAPH_SHOW_VERBOSE));
  EXPECT_TRUE(contains(dump.get(), "127.0.0.1"));
  EXPECT_FALSE(contains(dump.get(), "key=") || contains(dump.get(), "77777777"));
}

TEST(Access, AnswersNoSecondSenderUntilTheFirstHasGone) {
  const Running viewer(link_source() + kViewer);
  std::optional<Running> first(camera("ball", 128) + "tpenc" + link_sink(viewer.port()));
  ASSERT_TRUE(viewer.shows(1));
  const Running second(camera("ball", 64) + "tpenc" + link_sink(viewer.port()));
  ASSERT_TRUE(eventually([&] { return second.stat("out", "frames") > 5; }));
  EXPECT_EQ(viewer.shown_width(), 128);
  EXPECT_EQ(second.stat("out", "round-trip-time"), 0U);
  first.reset();
  EXPECT_TRUE(eventually([&] { return viewer.shown_width() == 64; }));
}

TEST(Access, TakesFeedbackOnlyFromItsDestination) {
  const auto destination = loopback_socket();
  const auto other = loopback_socket();
  const Running sender(camera() + "tpenc" + link_sink(destination->port()));
  link::Receiver receiver(1, {});
  const auto answer_from = [&](const link::Socket& socket) {
    for (link::Incoming incoming; destination->receive(incoming);) {
      receiver.receive(incoming.bytes, incoming.time);
      if (auto feedback = receiver.feedback(incoming.time)) socket.send(*feedback, incoming.route);
    }
    return sender.stat("out", "round-trip-time") > 0;
  };
  ASSERT_TRUE(eventually([&] { return answer_from(*other) || sender.stat("out", "frames") > 10; }));
  EXPECT_EQ(sender.stat("out", "round-trip-time"), 0U);
  EXPECT_TRUE(eventually([&] { return answer_from(*destination); }));
}

}  // namespace
}  // namespace tpc::test
