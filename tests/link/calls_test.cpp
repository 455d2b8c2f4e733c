// Listeners, URIs, passphrases and moves, in real pipelines over loopback.
#include "link/connection/signal.h"
#include "model/shaper.h"
#include "running.h"
#include "support/recorder.h"
#include "support/streams.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;

const std::string kSecret = " passphrase=open-sesame ";

std::string raw_camera(const std::string& pattern = "ball") { return camera(pattern) + "identity"; }
std::string caller(int port, const std::string& query = "") { return "tpsrc name=call uri=" + link_uri(port, query); }

bool says(Running& pipeline, const char* part) {
  return eventually([&] { return mentions({pipeline.complaints()}, part); });
}

bool posts(Running& pipeline, const char* event, int times = 1) {
  return eventually([&] { return std::ranges::count(pipeline.events(), event) == times; });
}

TEST(Calls, ServeManyViewersOnOnePortAndTellTheNextWhyNot) {
  for (const std::string& source : {raw_camera(), camera() + "tpenc key-int-max=3000"}) {
    Running sender(source + listening_sink("max-viewers=3 max-encoders=2"));
    std::array<std::optional<Running>, 3> viewers;
    for (std::optional<Running>& viewer : viewers)
      ASSERT_TRUE(viewer.emplace(caller(sender.port()) + kViewer).shows(5));
    EXPECT_TRUE(posts(sender, "tp-viewer-added", 3));
    GstStructure* stats = nullptr;
    g_object_get(sender.element("in").get(), "stats", &stats, nullptr);
    EXPECT_EQ(gst_value_array_get_size(gst_structure_get_value(Owned<GstStructure>(stats).get(), "viewer-stats")), 3U);

    Running refused(caller(sender.port()) + kViewer);
    EXPECT_TRUE(posts(refused, "error") && says(refused, "max-viewers") && says(sender, "max-viewers"));
    Running patient(caller(sender.port(), "?keep-listening=true") + kViewer);
    EXPECT_TRUE(says(patient, "max-viewers"));
    viewers[0].reset();
    EXPECT_TRUE(posts(sender, "tp-viewer-removed") && patient.shows(5));
    EXPECT_TRUE(viewers[1].value().shows(3) && viewers[2].value().shows(3));
  }
}

TEST(Calls, GoOnWhenTheListenerStartsLateOrRestarts) {
  for (const std::string& secret : {std::string(), kSecret, " key=" + std::string(60, '3')}) {
    Shaper shaper;
    const Running viewer(caller(shaper.port()) + secret + kViewer);
    for (const int width : {128, 64}) {
      const Running sender(camera("ball", width) + "identity" + listening_sink(secret));
      shaper.relay_to(sender.port());
      EXPECT_TRUE(eventually([&] { return viewer.shown_width() == width; })) << secret;
    }
  }
}

TEST(Calls, NeedAPassphraseThatWasSetInReady) {
  Running sender(raw_camera() + listening_sink(""));
  sender.set_state(GST_STATE_READY);
  g_object_set(sender.element("in").get(), "passphrase", "open-sesame", nullptr);
  gst_element_set_state(sender.get(), GST_STATE_PLAYING);
  EXPECT_TRUE(Running(caller(sender.port()) + kSecret + kViewer).shows(3));
  Running stranger(caller(sender.port()) + kViewer);
  EXPECT_TRUE(posts(stranger, "error") && says(stranger, "passphrase"));
}

TEST(Calls, EndWithTheSendersStreamOnlyBehindAUri) {
  for (const std::string& secret : {std::string(), kSecret}) {
    Running ending("tpsrc name=in uri=tpc://:0?address=127.0.0.1" + secret + kViewer);
    Running lasting(link_source(secret) + kViewer);
    for (Running* viewer : {&ending, &lasting}) {
      Pipeline("videotestsrc num-buffers=10 ! " + raw_caps_text(video(64, 64)) + " ! tpenc" +
               link_sink(viewer->port(), "min-bitrate=9000" + secret))
          .run();
      EXPECT_TRUE(eventually([&] { return viewer->stat("dec", "frames") == 10; }));
    }
    EXPECT_TRUE(posts(ending, "eos") && posts(lasting, "eos", 0));
  }
}

TEST(Calls, PlaybinPlaysVideoAndSoundThatComesLaterAndEndsWithThem) {
  const Running sender(raw_camera() + listening_sink(kSecret));
  Running player("playbin uri=" + link_uri(sender.port(), "?passphrase=open%2Dsesame&latency=50"));
  player.set_state(GST_STATE_NULL);
  GstElement* screen = gst_element_factory_make("fakesink", nullptr);
  GstElement* speaker = gst_element_factory_make("fakesink", nullptr);
  const Recorder pictures(screen, "sink");
  const Recorder sound(speaker, "sink");
  g_object_set(player.get(), "video-sink", screen, "audio-sink", speaker, nullptr);
  gst_element_set_state(player.get(), GST_STATE_PLAYING);
  ASSERT_TRUE(eventually([&] { return pictures.count() > 5; })) << player.complaints();

  const Running microphone("audiotestsrc is-live=true ! opusenc ! tpsink mode=listener address=127.0.0.1 port=" +
                           std::to_string(sender.port()));
  const size_t shown = pictures.count();
  ASSERT_TRUE(eventually([&] { return sound.count() > 10 && pictures.count() > shown + 10; })) << player.complaints();
  for (const Running* source : {&sender, &microphone}) gst_element_send_event(source->get(), gst_event_new_eos());
  EXPECT_TRUE(posts(player, "eos"));
  EXPECT_EQ(player.complaints(), "");
}

TEST(Calls, UridecodebinNeedsNoTakerForTheSound) {
  const Running sender(raw_camera() + listening_sink() +
                       " audiotestsrc is-live=true ! opusenc ! tpsink mode=listener address=127.0.0.1 port=0");
  for (const std::string& source :
       {"uridecodebin uri=" + link_uri(sender.port()) + " ! video/x-raw", link_uri(sender.port()) + " ! tpdec"}) {
    Running viewer(source + " ! fakesink name=screen");
    const Recorder pictures(viewer.element("screen").get(), "sink");
    EXPECT_TRUE(eventually([&] { return pictures.count() > 15; })) << source;
    EXPECT_EQ(viewer.complaints(), "");
  }
}

TEST(Calls, MeetAtARelayThatBothEndsCall) {
  const Running relay("tpsrc name=up address=127.0.0.1 port=0" + kSecret + listening_sink(kSecret));
  gint port = 0;
  g_object_get(relay.element("up").get(), "port", &port, nullptr);
  const Running first(caller(relay.port()) + kSecret + kViewer);
  const Running sender(raw_camera() + link_sink(port, kSecret));
  ASSERT_TRUE(first.shows(10));
  const Running second(caller(relay.port()) + kSecret + kViewer);
  const Recorder frames(second.element("call").get(), "src");
  ASSERT_TRUE(first.shows(3) && second.shows(3));
  EXPECT_EQ(must(inspect(frames.seen().back().bytes)).version, 2);
}

TEST(Calls, GoOnWithNoKeyFrameWhenANatRebinds) {
  for (const std::string& secret : {std::string(), kSecret}) {
    for (const bool viewer_calls : {false, true}) {
      Shaper nat({.delay = 5ms});
      const Running listener(viewer_calls ? raw_camera() + listening_sink(secret) : link_source(secret) + kViewer);
      nat.relay_to(listener.port());
      const Running calling(viewer_calls ? caller(nat.port()) + secret + kViewer
                                         : raw_camera() + link_sink(nat.port(), secret));
      const Running& viewer = viewer_calls ? calling : listener;
      ASSERT_TRUE(viewer.shows(20));
      const Recorder frames(viewer.element("dec").get(), "sink");
      nat.rebind();
      ASSERT_TRUE(viewer.shows(25));
      for (const Recorder::Seen& seen : frames.seen())
        ASSERT_TRUE(must(inspect(seen.bytes)).predicted) << secret << viewer_calls;
    }
  }
}

TEST(Passphrase, ThatIsWrongIsNamedAtBothEnds) {
  Running listening_sender(raw_camera() + listening_sink(kSecret));
  Running calling_viewer(caller(listening_sender.port(), "?passphrase=close-sesame") + kViewer);
  Running listening_viewer(link_source(kSecret) + kViewer);
  Running calling_sender(raw_camera() + link_sink(listening_viewer.port(), "passphrase=close-sesame"));
  for (Running* end : {&listening_sender, &calling_viewer, &listening_viewer, &calling_sender}) {
    EXPECT_TRUE(says(*end, "wrong passphrase")) << end->complaints();
    EXPECT_FALSE(mentions({end->complaints()}, "sesame"));
  }
  EXPECT_EQ(calling_viewer.stat("dec", "frames") + listening_viewer.stat("dec", "frames"), 0U);
}

TEST(Passphrase, IsCheckedAtTheStartAndNeverShown) {
  Running short_one(link_source("passphrase=sesame") + kViewer);
  Running misspelt("tpsrc uri=tpc://:0?pasphrase=open-sesame" + kViewer);
  Running played("playbin uri=tpc://:0?pasphrase=open-sesame");
  EXPECT_TRUE(says(short_one, "at least 10") && says(misspelt, "none of mode") && says(played, "none of mode"));
  const Running relay("tpsrc uri=tpc://:0?address=127.0.0.1&passphrase=open-sesame" + listening_sink(kSecret));
  const Owned<gchar> dump(gst_debug_bin_to_dot_data(GST_BIN(relay.get()), GST_DEBUG_GRAPH_SHOW_VERBOSE));
  EXPECT_TRUE(mentions({dump.get()}, "tpc://") && !mentions({dump.get()}, "sesame"));
}

TEST(Calls, InAFloodLeaveTheViewersWatching) {
  const Running sender(raw_camera() + listening_sink(kSecret));
  const Running viewer(caller(sender.port()) + kSecret + kViewer);
  ASSERT_TRUE(viewer.shows(1));
  const guint64 wanted = viewer.stat("dec", "frames") + 20;
  link::Signal call{.from_caller = true, .security = link::Security::passphrase};
  EXPECT_TRUE(eventually([&] {
    const auto socket = loopback_socket();
    for (int i = 0; i < 100; ++i) {
      ++call.connection;
      Data datagram = link::write_signal(call, {});
      socket->send(datagram, loopback_route(sender.port()));
    }
    return viewer.stat("dec", "frames") >= wanted;
  }));
}

}  // namespace
}  // namespace tpc::test
