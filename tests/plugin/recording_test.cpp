// Recording beside other branches, from a button, in segments and through encodebin.
#include <gtest/gtest.h>

#include "support/player.h"
#include "support/streams.h"

namespace tpc::test {
namespace {

const VideoFormat kFormat = video(160, 128);

class Recording : public testing::Test {
 protected:
  static std::string camera(int frames) {
    return "videotestsrc horizontal-speed=2 num-buffers=" + std::to_string(frames) + " ! " + raw_caps_text(kFormat);
  }

  [[nodiscard]] std::string to_file(const std::string& name) const {
    return " ! filesink async=false location=" + scratch_.path(name);
  }

  // Returns how many pictures the file plays. Each must be close to one of the camera's.
  size_t good_pictures_in(const std::string& name) {
    if (source_.empty()) source_ = Player(camera(120)).play();
    const std::vector<Shown> shown = Player::open(scratch_.path(name)).play();
    for (const Shown& each : shown) {
      EXPECT_TRUE(std::ranges::any_of(source_, [&](const Shown& taken) { return psnr(taken.image, each.image) > 30; }))
          << name << " at " << each.time;
    }
    return shown.size();
  }

  // Adds `branch` to the tee named "t", when the camera is about to give frame `index`.
  static void record_from(Pipeline& pipeline, int index, const std::string& branch) {
    struct Button {
      Pipeline& pipeline;
      int frames_left;
      std::string branch;
    } button{pipeline, index, branch};
    const auto press = [](GstPad* /*pad*/, GstPadProbeInfo* /*probe*/, gpointer data) {
      auto& [pipeline, frames_left, branch] = *static_cast<Button*>(data);
      if (frames_left-- != 0) return GST_PAD_PROBE_OK;
      GstElement* bin = gst_parse_bin_from_description(branch.c_str(), TRUE, nullptr);
      gst_bin_add(GST_BIN(pipeline.get()), bin);
      gst_element_sync_state_with_parent(bin);
      EXPECT_TRUE(gst_element_link(pipeline.element("t").get(), bin));
      return GST_PAD_PROBE_OK;
    };
    const Owned<GstPad> pad(gst_element_get_static_pad(pipeline.element("enc").get(), "sink"));
    gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, press, &button, nullptr);
    pipeline.run();
  }

  Scratch scratch_;
  std::vector<Shown> source_;
};

TEST_F(Recording, AMuxerSharesATeeWithEveryElementOfOurs) {
  for (const std::string muxer : {"mp4mux", "qtmux"}) {
    Pipeline pipeline(camera(10) + " ! tpenc ! tee name=t ! queue ! " + muxer + to_file("a") +
                      " t. ! queue ! tpdec name=dec ! fakesink  t. ! queue ! rtptppay ! fakesink" +
                      " t. ! queue ! tpcut bitrate=900 ! tpparse" + to_file("b"));
    pipeline.run();
    EXPECT_EQ(stat(pipeline.element("dec").get(), "frames"), 10U);
    EXPECT_EQ(good_pictures_in("a"), 10U);
    EXPECT_EQ(good_pictures_in("b"), 10U);
  }
}

TEST_F(Recording, AButtonStartsAnMp4OnAKeyFrameAtOnce) {
  for (const std::string refresh : {"false", "true"}) {
    for (const std::string branch : {"identity ! m.video_0 mp4mux name=m", "tpparse ! mp4mux", "tpcut ! qtmux"}) {
      SCOPED_TRACE(branch + ", intra-refresh=" + refresh);
      Pipeline pipeline(camera(40) + " ! tpenc name=enc key-int-max=100 intra-refresh=" + refresh +
                        " ! tee name=t ! tpdec name=dec ! fakesink async=false");
      record_from(pipeline, 20, branch + to_file("a"));
      EXPECT_GE(good_pictures_in("a"), 19U);
      EXPECT_EQ(stat(pipeline.element("dec").get(), "frames"), 40U);
    }
  }
}

TEST_F(Recording, ATpcFileThatStartsBetweenKeyFramesPlaysFromItsFirstCompletePicture) {
  for (const auto& [refresh, pictures] : {std::pair("false", 20U), {"true", 10U}}) {
    Pipeline pipeline(camera(40) + " ! tpenc name=enc key-int-max=10 intra-refresh=" + refresh +
                      " ! tee name=t ! fakesink");
    record_from(pipeline, 15, "identity" + to_file("a"));
    EXPECT_EQ(good_pictures_in("a"), pictures);
  }
}

TEST_F(Recording, ASecondTakeStartsOnACompletePicture) {
  for (const std::string refresh : {"false", "true"}) {
    Pipeline pipeline(camera(60) + " ! tpenc name=enc key-int-max=10 intra-refresh=" + refresh +
                      " ! valve name=button ! tpparse" + to_file("a"));
    const auto press = [](GstPad* /*pad*/, GstPadProbeInfo* probe, gpointer button) {
      const guint64 index = GST_PAD_PROBE_INFO_BUFFER(probe)->offset;
      g_object_set(button, "drop", index >= 15 && index < 27, nullptr);
      return GST_PAD_PROBE_OK;
    };
    const Owned<GstPad> pad(gst_element_get_static_pad(pipeline.element("enc").get(), "sink"));
    gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, press, pipeline.element("button").get(), nullptr);
    pipeline.run();
    EXPECT_GE(good_pictures_in("a"), 35U) << refresh;
  }
}

TEST_F(Recording, ASplitterWhoseKeyFramesNeverComeGetsAWarning) {
  const Frames frames = encode_scene(kFormat, 100, {.key_int_max = 10, .intra_refresh = true});
  Pipeline pipeline(
      "filesrc location=" + scratch_.write("a.tpc", end_to_end(frames)) +
      " ! tpparse ! splitmuxsink send-keyframe-requests=true max-size-time=200000000 location=" + scratch_.path("%d"));
  pipeline.run();
  EXPECT_TRUE(mentions(pipeline.warnings(), "cannot split"));
}

TEST_F(Recording, WithNobodyToAskAnMp4StartsOnASweep) {
  const Frames frames = encode_scene(kFormat, 40, {.key_int_max = 10, .intra_refresh = true});
  const std::string input = scratch_.write("a.tpc", end_to_end(Frames(frames.begin() + 15, frames.end())));
  Pipeline("filesrc location=" + input + " ! tpparse ! mp4mux" + to_file("a")).run();
  const std::vector<Shown> shown = Player::open(scratch_.path("a")).play();
  ASSERT_EQ(shown.size(), 10U);
  EXPECT_TRUE(shown.front().image == decode_all(frames)[30]);
}

TEST_F(Recording, EverySegmentPlaysByItself) {
  const std::string splitter = " ! splitmuxsink max-size-time=1000000000 location=" + scratch_.path("%d");
  for (const std::string settings : {"key-int-max=100", "key-int-max=20 intra-refresh=true"}) {
    Pipeline pipeline(camera(90) + " ! tpenc bitrate=1500 " + settings + splitter + " send-keyframe-requests=true");
    pipeline.run();
    EXPECT_EQ(pipeline.warnings(), std::vector<std::string>{});
    EXPECT_EQ(good_pictures_in("0") + good_pictures_in("1") + good_pictures_in("2"), 90U);
  }
  Pipeline never_splits(camera(5) + " ! tpenc key-int-max=20 intra-refresh=true" + splitter);
  never_splits.run();
  EXPECT_TRUE(mentions(never_splits.warnings(), "send-keyframe-requests=true"));
}

TEST_F(Recording, EncodebinWritesEachContainer) {
  for (const std::string profile :
       {"video/x-tpc", "video/quicktime,variant=iso:video/x-mp4-part", "video/quicktime:video/x-qt-part"}) {
    Pipeline(camera(10) + " ! encodebin profile=\"" + profile + "\"" + to_file("a")).run();
    EXPECT_EQ(good_pictures_in("a"), 10U) << profile;
  }
}

TEST_F(Recording, AFrameTooLargeForMp4IsAnError) {
  const auto expect_refused = [&](const std::string& element, const std::string& caps, Owned<GstBuffer> buffer) {
    Harness harness(element + " ! video/x-mp4-part ! identity", caps);
    EXPECT_EQ(harness.push(std::move(buffer)), GST_FLOW_ERROR) << element;
    EXPECT_TRUE(mentions(harness.messages(GST_MESSAGE_ERROR), "over 32 MiB")) << element;
  };
  const std::string caps = raw_caps_text(video(3000, 3000, PixelFormat::y444_12));
  const Image large = generate(video(3000, 3000, PixelFormat::y444_12), Pattern::noise);
  expect_refused("tpenc lossless=true", caps, buffer_of(large));
  const Data encoded = encode(large, {.lossless = true});
  for (const char* element : {"tpparse", "tpcut"}) expect_refused(element, "video/x-tpc", buffer_of(encoded));
}

}  // namespace
}  // namespace tpc::test
