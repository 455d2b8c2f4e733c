// The link in the pipelines that people build: files, seeks, recordings, slow readers and several viewers.
#include "link/sender.h"
#include "model/shaper.h"
#include "running.h"
#include "support/player.h"
#include "support/recorder.h"
#include "support/streams.h"

namespace tpc::test {
namespace {

const VideoFormat kFormat = video(64, 48);

int key_frames_in(const Recorder& frames) {
  return static_cast<int>(
      std::ranges::count_if(frames.seen(), [](const auto& seen) { return !must(inspect(seen.bytes)).predicted; }));
}

class FileOnALink : public testing::Test {
 protected:
  [[nodiscard]] std::string sender(const std::string& between) const {
    return "filesrc location=" + scratch_.write("a.tpc", end_to_end(frames_)) + between +
           link_sink(viewer_.port(), "min-bitrate=5000");
  }

  // A sink that keeps real time never lets a frame go early, however slow the machine is.
  void expect_real_time(size_t first, size_t count, GstClockTime started) {
    ASSERT_TRUE(eventually([&] { return shown_.count() >= first + count; }));
    EXPECT_GE(shown_.seen()[first + count - 1].clock_time - started, static_cast<guint64>(time_at(count - 3).count()));
  }

  Scratch scratch_;
  const Frames frames_ = encode_scene(kFormat, 30, {.key_int_max = 100});
  const std::vector<Image> pictures_ = decode_all(frames_);
  const Running viewer_{link_source() + kViewer};
  const Recorder shown_{viewer_.element("screen").get(), "sink"};
};

TEST_F(FileOnALink, GoesWithoutAParserInRealTime) {
  const GstClockTime started = gst_util_get_timestamp();
  Pipeline pipeline(sender(""));
  pipeline.run();
  expect_real_time(0, 30, started);
  EXPECT_TRUE(shown_.seen().back().bytes == pictures_.back().bytes);
}

TEST_F(FileOnALink, StaysInRealTimeThroughSeeksAndLoops) {
  Pipeline pipeline(sender(" ! tpparse"));
  pipeline.run();
  size_t before = 30;
  for (const int target : {0, 15}) {
    ASSERT_TRUE(eventually([&] { return shown_.count() == before; }));
    const GstClockTime started = gst_util_get_timestamp();
    ASSERT_TRUE(gst_element_seek_simple(pipeline.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, time_at(target).count()));
    expect_real_time(before, 30 - target, started);
    EXPECT_TRUE(shown_.seen().at(before).bytes == pictures_[target].bytes);
    EXPECT_TRUE(shown_.seen().back().bytes == pictures_.back().bytes);
    before += 30 - target;
  }
}

TEST_F(FileOnALink, ThatStartsBetweenKeyFramesGoesFromTheNext) {
  const Frames frames = encode_scene(kFormat, 12, {.key_int_max = 8});
  Pipeline("filesrc location=" + scratch_.write("b.tpc", end_to_end(Frames(frames.begin() + 3, frames.end()))) +
           link_sink(viewer_.port(), "min-bitrate=5000"))
      .run();
  ASSERT_TRUE(eventually([&] { return shown_.count() >= 4; }));
  EXPECT_TRUE(shown_.seen().front().bytes == decode_all(frames)[8].bytes);
}

TEST(Situations, ALargeLatencyOnlyDelays) {
  const Running viewer(link_source("latency=1500") + " ! tpdec name=dec qos=false ! fakesink sync=true");
  Pipeline sender("videotestsrc is-live=true num-buffers=60 ! " + raw_caps_text(kFormat) + " ! tpenc key-int-max=0" +
                  link_sink(viewer.port()));
  sender.run();
  EXPECT_TRUE(eventually([&] { return viewer.stat("dec", "frames") == 60; })) << viewer.stat("dec", "frames");
}

TEST(Situations, ASlowReaderGetsFewerPicturesAndAllAreExact) {
  const Running viewer(link_source() + " ! tpdec name=dec ! identity sleep-time=100000 ! fakesink name=screen");
  const Recorder shown(viewer.element("screen").get(), "sink");
  Pipeline sender(camera() + "tpenc name=enc key-int-max=10 intra-refresh=true" +
                  link_sink(viewer.port(), "min-bitrate=5000"));
  const Recorder sent(sender.element("enc").get(), "src");
  gst_element_set_state(sender.get(), GST_STATE_PLAYING);
  ASSERT_TRUE(eventually([&] { return shown.count() >= 20; }));
  const std::vector<Recorder::Seen> pictures = shown.seen();
  Frames frames;
  for (const Recorder::Seen& frame : sent.seen()) frames.push_back(frame.bytes);
  const std::vector<Image> exact = decode_all(frames);
  for (const Recorder::Seen& picture : pictures) EXPECT_GT(std::ranges::count(exact, picture.bytes, &Image::bytes), 0);
  EXPECT_GT(viewer.stat("dec", "frames-skipped"), 0U);
}

TEST(Situations, AViewerWhoJoinsLosesPacketsOrDemandsAKeyFrameCostsTheOthersNone) {
  const Running steady(link_source() + kViewer);
  const Running troubled(link_source() + kViewer);
  Shaper lossy({.loss = 0.3, .burst = 8});
  const Running sender(camera() + "tpenc name=enc key-int-max=20 intra-refresh=true ! tee name=t" +
                       link_sink(steady.port()) + " t." + link_sink(lossy.port(), "", "lossy"));
  ASSERT_TRUE(steady.shows(3));
  const Recorder sent(sender.element("enc").get(), "src");
  lossy.relay_to(troubled.port());
  ASSERT_TRUE(troubled.shows(10));
  gst_element_send_event(troubled.element("in").get(),
                         gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 0));
  ASSERT_TRUE(troubled.shows(30));
  EXPECT_EQ(key_frames_in(sent), 0);
  lossy.relay_to(0);
}

TEST(Situations, ARecordingBehindTheLinkStartsOnAKeyFrame) {
  const Scratch scratch;
  Shaper shaper;
  const Running sender(camera() + "tpenc name=enc key-int-max=3000 intra-refresh=true" + link_sink(shaper.port()));
  ASSERT_TRUE(eventually([&] { return sender.stat("out", "frames") > 5; }));
  const Running viewer(link_source() + " ! mp4mux ! filesink location=" + scratch.path("a.mp4"));
  const Recorder recorded(viewer.element("in").get(), "src");
  shaper.relay_to(viewer.port());
  ASSERT_TRUE(eventually([&] { return recorded.count() > 0; }));
  EXPECT_FALSE(must(inspect(recorded.seen()[0].bytes)).predicted);
  shaper.relay_to(0);
}

TEST(Situations, OneEncodeGoesToTheLinkAndToAnMp4) {
  const Scratch scratch;
  const Running viewer(link_source() + kViewer);
  Pipeline("videotestsrc num-buffers=10 ! " + raw_caps_text(kFormat) + " ! tpenc ! tee name=t ! queue" +
           link_sink(viewer.port()) + " t. ! queue ! mp4mux ! filesink location=" + scratch.path("a.mp4"))
      .run();
  EXPECT_EQ(Player::open(scratch.path("a.mp4")).play().size(), 10U);
  EXPECT_TRUE(eventually([&] { return viewer.stat("dec", "frames") == 10; }));
}

TEST(Situations, TheLinkTakesItsFrameBudgetsFromTheTimestamps) {
  const Data frame = encode(generate(video(320, 240), Pattern::noise), at_bitrate(8000));
  for (const int fps : {10, 60}) {
    link::Sender sender = must(link::Sender::create({.limits = {2e6, 2e6}}, {}));
    size_t bytes = 0;
    for (int i = 0; i < 10 + fps; ++i) {
      const Time now = Time(std::chrono::seconds(1)) * i / fps;
      const size_t size = must(sender.push(frame, {now, time_at(1)}, now)).size;
      bytes += i >= 10 ? size : 0;
    }
    EXPECT_LT(bytes, 250000U) << fps;
    EXPECT_GT(bytes, 140000U) << fps;
  }
}

TEST(Situations, AMinimumAboveTheMaximumGetsAWarning) {
  const Shaper nowhere;
  Running sender(camera() + "tpenc" + link_sink(nowhere.port(), "min-bitrate=900 max-bitrate=500"));
  EXPECT_TRUE(eventually([&] { return mentions({sender.complaints()}, "raise max-bitrate"); }));
}

}  // namespace
}  // namespace tpc::test
