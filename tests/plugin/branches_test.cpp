// A slow branch gets fewer pictures, never broken ones, and takes none from another.
#include <gtest/gtest.h>

#include "support/recorder.h"
#include "support/streams.h"

namespace tpc::test {
namespace {

const VideoFormat kFormat = video(96, 64);

TEST(Branches, QosFromOneBranchTakesNoFrameFromAnother) {
  // In the second, the tee is before the encoder, and the converter would drop the frames.
  for (const char* line : {"tpenc ! tee name=t ! fakesink name=other async=false  t. ! tpdec ! identity",
                           "videoconvert ! video/x-raw,format=NV12 ! tee name=t ! fakesink name=other async=false"
                           " t. ! tpenc ! identity"}) {
    Harness harness(line, raw_caps_text(kFormat));
    const Recorder other(harness.element("fakesink").get(), "sink");
    for (int i = 0; i < 20; ++i) {
      ASSERT_EQ(harness.push(buffer_of(generate(kFormat, Pattern::scene, i), i)), GST_FLOW_OK);
      gst_harness_push_upstream_event(harness.get(),
                                      gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 3, GST_SECOND, time_at(i).count()));
    }
    EXPECT_EQ(other.count(), 20U) << line;
    EXPECT_LT(gst_harness_buffers_received(harness.get()), 5U) << line;
  }
}

// The valve drops as a leaky queue does.
TEST(Branches, AfterADropPicturesWaitUntilTheyAreExact) {
  for (const std::string settings : {"key-int-max=1000", "key-int-max=8 intra-refresh=true"}) {
    for (const std::string chain : {"tpdec", "tpcut ! tpparse ! tpdec", "rtptppay ! rtptpdepay ! tpdec"}) {
      if (chain.starts_with("rtp") && settings.ends_with("true")) continue;  // RTP cannot hide a sweep.
      SCOPED_TRACE(settings + ", " + chain);
      Harness harness("tpenc " + settings + " ! valve ! " + chain, raw_caps_text(kFormat));
      const Recorder encoded(harness.element("tpenc").get(), "src");
      Decoder decoder = must(Decoder::create());
      int shown = 0;
      for (int i = 0; i < 40; ++i) {
        g_object_set(harness.element("valve").get(), "drop", i == 5 || i == 6, nullptr);
        ASSERT_EQ(harness.push(buffer_of(generate(kFormat, Pattern::scene, i), i)), GST_FLOW_OK);
        const Image exact = decode(decoder, encoded.seen().back().bytes);
        const Owned<GstBuffer> picture = harness.pull();
        EXPECT_TRUE(!picture || data_of(picture.get()) == exact.bytes) << i;
        shown += picture ? 1 : 0;
      }
      EXPECT_GE(shown, 28);
      EXPECT_LT(shown, 38);
    }
  }
}

TEST(Branches, AfterADropAMuxerGetsAKeyFrameNext) {
  Harness harness("tpenc key-int-max=8 intra-refresh=true ! valve ! tpparse ! video/x-mp4-part ! identity",
                  raw_caps_text(kFormat));
  Decoder decoder = must(Decoder::create());
  Image picture(kFormat);
  for (int i = 0; i < 12; ++i) {
    g_object_set(harness.element("valve").get(), "drop", i == 5, nullptr);
    ASSERT_EQ(harness.push(buffer_of(generate(kFormat, Pattern::scene, i), i)), GST_FLOW_OK);
    if (const Owned<GstBuffer> frame = harness.pull()) {
      EXPECT_FALSE(must(decoder.decode(data_of(frame.get()), picture.canvas())).drifting) << i;
    }
  }
  EXPECT_EQ(gst_harness_buffers_received(harness.get()), 10U);
}

TEST(Branches, ASlowMuxerForcesOneKeyFrameAndNoMore) {
  Harness harness("tpenc key-int-max=8 intra-refresh=true ! valve ! tpparse ! video/x-mp4-part ! identity",
                  raw_caps_text(kFormat));
  const Recorder encoded(harness.element("tpenc").get(), "src");
  for (int i = 0; i < 60; ++i) {
    g_object_set(harness.element("valve").get(), "drop", i % 5 == 4, nullptr);
    ASSERT_EQ(harness.push(buffer_of(generate(kFormat, Pattern::scene, i), i)), GST_FLOW_OK);
  }
  const auto is_key = [](const Recorder::Seen& frame) { return !must(inspect(frame.bytes)).predicted; };
  EXPECT_EQ(std::ranges::count_if(encoded.seen(), is_key), 2);
}

}  // namespace
}  // namespace tpc::test
