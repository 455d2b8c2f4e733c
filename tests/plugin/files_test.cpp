// Recording, opening and seeking in .tpc, MP4 and MOV files.
#include <gtest/gtest.h>

#include <atomic>
#include <random>
#include <thread>

#include "sanitized.h"
#include "support/player.h"
#include "support/streams.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;

const VideoFormat kFormat = video(64, 48);

GstClockTime at(int index) { return time_at(index).count(); }

class Files : public testing::Test {
 protected:
  std::string write(const Frames& frames) { return scratch_.write("video.tpc", end_to_end(frames)); }

  // Into a container with sound beside it.
  std::string mux(const std::string& source, const std::string& muxer) {
    std::string path = scratch_.path(muxer);
    Pipeline(source + " ! queue ! " + muxer + " name=mux ! filesink location=" + path +
             " audiotestsrc num-buffers=20 samplesperbuffer=4410 ! avenc_aac ! queue ! mux.")
        .run();
    return path;
  }

  Scratch scratch_;
};

// `times` are those of the pictures and of the end. Containers round them by up to `slack`.
void expect_exact_seeks(Player& player, const std::vector<Image>& images, const std::function<GstClockTime(int)>& times,
                        GstClockTime slack = 0) {
  const int count = static_cast<int>(images.size());
  EXPECT_NEAR(player.duration(), times(count), 2 + slack);
  std::mt19937 random(1);
  for (int round = 0; round < 24; ++round) {
    const int index = round < 2 ? (count - 1) * (1 - round) : static_cast<int>(random() % count);
    const GstClockTime target = round % 2 == 0 ? times(index) + slack : times(index + 1) - 3 - slack;
    const Shown shown = player.seek(target);
    ASSERT_TRUE(shown.image == images[index]) << "frame " << index;
    ASSERT_EQ(shown.time, target);
  }
}

void expect_plays(Player& player, const std::vector<Image>& images, const std::function<GstClockTime(int)>& times) {
  const std::vector<Shown> shown = player.play();
  ASSERT_EQ(shown.size(), images.size());
  for (size_t i = 0; i < shown.size(); ++i) {
    ASSERT_TRUE(shown[i].image == images[i]) << "frame " << i;
    ASSERT_NEAR(shown[i].time, times(static_cast<int>(i)), 1000) << "frame " << i;
  }
}

TEST_F(Files, OpenUnderAnyNameInEveryAutoplugger) {
  const Frames frames = encode_scene(kFormat, 30);
  for (const char* name : {"a.tpc", "a.mp4", "a"}) {
    const std::string path = scratch_.write(name, end_to_end(frames));
    Player playbin = Player::open(path);
    expect_plays(playbin, decode_all(frames), at);
    for (const char* bin : {"decodebin", "queue ! decodebin", "decodebin3", "parsebin ! tpdec"}) {
      Player player("filesrc location=" + path + " ! " + bin);
      expect_plays(player, decode_all(frames), at);
    }
  }
}

TEST_F(Files, SeekToTheFrameWhenTimeDoesNotStartAtZero) {
  for (const int count : {1, 50, 2500}) {
    const Frames frames = encode_scene(video(32, 16), count, {}, [](int i) { return Timing{5h + time_at(i)}; });
    Player player = Player::open(write(frames));
    expect_exact_seeks(player, decode_all(frames), at);
  }
}

TEST_F(Files, SeekToTheFrameAtAVariableRate) {
  VideoFormat format = video(32, 16);
  format.frame_rate = {};
  const auto times = [](int i) -> GstClockTime { return (i * 100 + i * i % 7 * 13) * GST_MSECOND; };
  for (const int count : {40, 1500}) {
    // Most frames state no duration, or one that leaves a gap.
    const Frames frames = encode_scene(format, count, {}, [&](int i) {
      if (i == count - 1) return Timing{Time(times(i)), Time(times(count) - times(i))};
      return i % 2 == 0 ? Timing{Time(times(i))} : Timing{Time(times(i)), 5ms};
    });
    Player player = Player::open(write(frames));
    expect_exact_seeks(player, decode_all(frames), times);
    if (count > 40) continue;
    Player contained = Player::open(mux("filesrc location=" + write(frames) + " ! tpparse", "mp4mux"));
    EXPECT_TRUE(contained.seek(times(22) + GST_MSECOND).image == decode_all(frames)[22]);
  }
}

TEST_F(Files, GoOnWhereTimeJumpsBackOrIsAbsent) {
  const std::function<Timing(int)> timings[]{[](int i) { return Timing{time_at(i % 30)}; },
                                             [](int i) { return Timing{time_at(i % 900)}; },
                                             [](int /*i*/) { return Timing{}; }};
  for (const auto& timing : timings) {
    const Frames frames = encode_scene(video(16, 16), 1200, {}, timing);
    Player player("filesrc location=" + write(frames) + " ! tpparse ! tpdec");
    expect_plays(player, decode_all(frames), at);
    expect_exact_seeks(player, decode_all(frames), at, 1000);
  }
}

TEST_F(Files, SeekingReadsLittleOfALargeFile) {
  const Data frame = encode_scene(video(320, 240), 1)[0];
  Frames frames;
  for (int i = 0; i < 5000; ++i) {
    frames.push_back(with_header(frame, [&](Header& header) { header.info.timing.time = time_at(i); }));
  }
  std::atomic<gsize> read = 0;
  Player player("filesrc name=file location=" + write(frames) + " ! decodebin");
  const Owned<GstPad> pad(gst_element_get_static_pad(player.element("file").get(), "src"));
  const auto count = [](GstPad* /*pad*/, GstPadProbeInfo* info, gpointer total) {
    *static_cast<std::atomic<gsize>*>(total) += gst_buffer_get_size(GST_PAD_PROBE_INFO_BUFFER(info));
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, count, &read, nullptr);
  EXPECT_NEAR(player.duration(), at(5000), 2);
  EXPECT_EQ(player.seek(at(4321)).time, at(4321));
  EXPECT_GT(read, 0U);
  EXPECT_LT(read, frame.size() * frames.size() / 25);
}

TEST_F(Files, AKilledRecordingPlaysToItsLastFrame) {
  const Frames frames = encode_scene(kFormat, 5);
  for (const size_t kept : {size_t{0}, size_t{10}, frames[4].size() / 2}) {
    Frames written = frames;
    written[4].resize(kept);
    Player player = Player::open(write(written));
    if (!inspect(written[4]).ok()) written.pop_back();
    expect_plays(player, decode_all(written), at);
    expect_exact_seeks(player, decode_all(written), at);
  }
}

TEST_F(Files, SeekPastShortFramesAndForeignBytes) {
  Frames frames = encode_scene(kFormat, 1100);
  for (size_t i = 3; i < frames.size(); i += 7) frames[i].resize(frames[i].size() / 2);
  const std::vector<Image> images = decode_all(frames);
  for (size_t i = 0; i < frames.size(); i += 7) frames[i].insert(frames[i].begin(), 5000, 'x');
  Player player = Player::open(write(frames));
  expect_exact_seeks(player, images, at);
}

TEST_F(Files, ASegmentPlaysFromItsStartToItsStop) {
  const Frames frames = encode_scene(kFormat, 30);
  Player player = Player::open(write(frames));
  player.set_state(GST_STATE_PAUSED);
  ASSERT_TRUE(gst_element_seek(player.get(), 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET, at(10),
                               GST_SEEK_TYPE_SET, at(13)));
  expect_plays(player, decode_all({frames.begin() + 10, frames.begin() + 13}), [](int i) { return at(10 + i); });
  EXPECT_EQ(player.seek(at(20) + 1000, GST_SEEK_FLAG_KEY_UNIT).time, at(20));
}

TEST_F(Files, RapidSeeksAndRestartsEndOnTheRightFrame) {
  const Frames frames = encode_scene(kFormat, 100);
  const std::vector<Image> images = decode_all(frames);
  Player player("filesrc location=" + write(frames) + " ! tpparse name=parser ! queue ! tpcut ! tpdec");
  for (int i = 0; i < 100; ++i) {
    gst_element_set_state(player.get(), GST_STATE_PLAYING);
    if (i % 2 == 0) player.set_state(GST_STATE_PLAYING);
    player.set_state(GST_STATE_NULL);
  }
  player.set_state(GST_STATE_PLAYING);
  for (int i = 0; i < 200; ++i) {
    ASSERT_TRUE(gst_element_seek_simple(player.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, at(i * 37 % 110)));
  }
  player.set_state(GST_STATE_PAUSED);
  const Owned<GstPad> pad(gst_element_get_static_pad(player.element("parser").get(), "src"));
  const auto seek_often = [&] {
    for (int i = 0; i < 200; ++i) {
      gst_pad_send_event(pad.get(), gst_event_new_seek(1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET,
                                                       at(i % 50), GST_SEEK_TYPE_NONE, 0));
    }
  };
  std::thread other(seek_often);
  seek_often();
  other.join();
  EXPECT_TRUE(player.seek(at(77)).image == images[77]);
}

TEST_F(Files, ContainersWithSoundPlayAndSeekWhileTheBitrateChanges) {
  Encoder encoder = must(Encoder::create(kFormat));
  Frames frames;
  for (int i = 0; i < 90; ++i) {
    ASSERT_TRUE(encoder.set_rate({.bitrate_kbps = 100U + i % 5 * 100}).ok());
    frames.push_back(encode(encoder, generate(kFormat, Pattern::scene, i), {{time_at(i)}}));
  }
  for (const char* muxer : {"mp4mux", "qtmux"}) {
    Player player = Player::open(mux("filesrc location=" + write(frames) + " ! tpparse", muxer));
    expect_plays(player, decode_all(frames), at);
    expect_exact_seeks(player, decode_all(frames), at, GST_MSECOND);
  }
}

TEST_F(Files, SeeksAmongPredictedFramesAreExact) {
  const std::string camera = "videotestsrc num-buffers=100 horizontal-speed=3 ! " + raw_caps_text(video(192, 320));
  const std::string file = scratch_.path("video.tpc");
  const std::string record_and_show = " ! tee name=t ! queue ! filesink location=" + file + " t. ! queue ! tpdec";
  for (const char* settings :
       {"key-int-max=12", "key-int-max=12 intra-refresh=true", "key-int-max=45 intra-refresh=true"}) {
    SCOPED_TRACE(settings);
    const std::string encoder = camera + " ! tpenc quality=50 " + settings;
    std::vector<Image> images;
    for (Shown& shown : Player(encoder + record_and_show).play()) {
      images.push_back(std::move(shown.image));
    }
    Player player = Player::open(file);
    expect_exact_seeks(player, images, at);
    const Shown snapped = player.seek(at(70), GST_SEEK_FLAG_KEY_UNIT);
    EXPECT_TRUE(snapped.time <= at(70) && snapped.image == images.at((snapped.time + 1) * 30 / GST_SECOND));
    for (const std::string& source :
         {encoder, encoder + " ! video/x-tpc ! tpcut", "filesrc location=" + file + " ! tpparse"}) {
      Player contained = Player::open(mux(source, "mp4mux"));
      for (const int index : {97, 46, 13, 0})
        EXPECT_TRUE(contained.seek(at(index) + GST_MSECOND).image == images[index]) << source;
    }
  }
}

TEST_F(Files, Format2PlaysAndSeeksAloneAndInAContainer) {
  const Frames frames = encode_scene(kFormat, 40, {.key_int_max = 12, .speed_preset = SpeedPreset::medium});
  Player player = Player::open(write(frames));
  expect_plays(player, decode_all(frames), at);
  expect_exact_seeks(player, decode_all(frames), at);
  Player contained = Player::open(mux("filesrc location=" + write(frames) + " ! tpparse", "mp4mux"));
  EXPECT_TRUE(contained.seek(at(22) + GST_MSECOND).image == decode_all(frames)[22]);
}

TEST_F(Files, TpcutWorksBetweenADemuxerAndAMuxer) {
  for (const char* muxer : {"mp4mux", "qtmux"}) {
    const std::string large = mux("videotestsrc num-buffers=60 pattern=snow ! tpenc bitrate=4000", muxer);
    const std::string small = scratch_.path("small");
    const std::string source = "filesrc location=" + large + " ! qtdemux ! tpcut bitrate=500 ! ";
    Pipeline(source + muxer + (" ! filesink location=" + small)).run();
    EXPECT_LT(std::filesystem::file_size(small), 2 * 500 * 125 + 2000);
    EXPECT_GT(std::filesystem::file_size(small), 2 * 400 * 125);
    EXPECT_EQ(Player::open(small).play().size(), 60U);
  }
}

TEST_F(Files, WithNoFramesEndCleanly) {
  Pipeline("videotestsrc num-buffers=0 ! tpenc ! tpcut ! tpparse ! filesink location=" + scratch_.path("none")).run();
  for (const char* chain : {"tpparse ! tpdec", "queue ! tpparse ! tpdec", "tpdec"}) {
    EXPECT_TRUE(Player("filesrc location=" + scratch_.path("none") + " ! " + chain).play().empty()) << chain;
  }
}

TEST_F(Files, TheDiscovererReportsSizeAndDuration) {
  if (kSanitized) GTEST_SKIP() << kNeedsPlainPlugin;
  const std::string file = write(encode_scene(kFormat, 90));
  const std::string source = "filesrc location=" + file + " ! tpparse";
  for (const std::string& path : {file, mux(source, "mp4mux"), mux(source, "qtmux")}) {
    const CommandResult result = run_shell("gst-discoverer-1.0 " + path);
    for (const char* line : {"Width: 64", "Height: 48", "Frame rate: 30/1", "Seekable: yes"}) {
      EXPECT_TRUE(mentions({result.output}, line)) << result.output;
    }
    EXPECT_TRUE(mentions({result.output}, "0:00:03.000") || mentions({result.output}, "0:00:02.999")) << result.output;
  }
}

}  // namespace
}  // namespace tpc::test
