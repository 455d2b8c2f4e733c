// The floor of predicted frames follows the cutters downstream.
#include <gtest/gtest.h>

#include "support/coding.h"
#include "support/harness.h"

namespace tpc::test {
namespace {

TEST(Floor, FollowsACutterFromTheFirstFrameAndLeavesTheRecordingAlone) {
  const VideoFormat format = video(320, 240);
  Harness harness("tpenc bitrate=2400 key-int-max=30 intra-refresh=true ! tpcut bitrate=480", raw_caps_text(format));
  Decoder decoder = must(Decoder::create());
  Image picture(format);
  for (int i = 0; i < 20; ++i) {
    if (i == 10) g_object_set(harness.element("tpcut").get(), "bitrate", 240U, nullptr);
    const Owned<GstBuffer> buffer = harness.pass(buffer_of(generate(format, Pattern::scene, i), i));
    const Data frame = data_of(buffer.get());
    const FrameInfo info = must(inspect(frame));
    EXPECT_LE(frame.size(), i < 10 ? 2000U : 1000U);
    EXPECT_LE(info.floor_size, frame.size()) << i;
    EXPECT_FALSE(must(decoder.decode(frame, picture.canvas())).drifting) << i;
  }
  EXPECT_TRUE(harness.messages(GST_MESSAGE_WARNING).empty());
  EXPECT_GT(stat(harness.element("tpenc").get(), "bitrate"), 2000U);
}

TEST(Floor, ACutterBelowItKeepsItsBitrateAndWarnsOnce) {
  const VideoFormat format = video(320, 240);
  Harness harness("tpenc bitrate=2400 base-bitrate=1200 key-int-max=30 intra-refresh=true ! tpcut bitrate=240",
                  raw_caps_text(format));
  for (int i = 0; i < 10; ++i) {
    EXPECT_LE(gst_buffer_get_size(harness.pass(buffer_of(generate(format, Pattern::scene, i), i)).get()), 1000U);
  }
  EXPECT_EQ(harness.messages(GST_MESSAGE_WARNING),
            std::vector<std::string>{"the bitrate is below the stream's floor, so the picture will drift"});
}

}  // namespace
}  // namespace tpc::test
