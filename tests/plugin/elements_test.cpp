// tpenc, tpcut and tpdec through their pads and properties.
#include <gtest/gtest.h>

#include "support/coding.h"
#include "support/harness.h"

namespace tpc::test {
namespace {

TEST(Elements, PlayRealFootageAtTheCutRate) {
  Pipeline pipeline("filesrc location=" + clip_path() +
                    " ! decodebin ! videoconvert ! tpenc name=enc bitrate=20000 ! tpcut name=cut bitrate=4000"
                    " ! tpdec name=dec ! videoconvert ! fakesink");
  pipeline.run();
  const guint64 frames = stat(pipeline.element("enc").get(), "frames");
  EXPECT_GT(frames, 30U);
  EXPECT_EQ(stat(pipeline.element("cut").get(), "frames-cut"), frames);
  EXPECT_EQ(stat(pipeline.element("dec").get(), "frames"), frames);
  EXPECT_EQ(stat(pipeline.element("dec").get(), "frames-damaged"), 0U);
  EXPECT_LE(4 * stat(pipeline.element("dec").get(), "bytes"), stat(pipeline.element("enc").get(), "bytes"));
}

TEST(Elements, OneFrameInGivesOneFrameOut) {
  const Image image = generate(video(320, 240), Pattern::scene);
  Harness harness("tpenc lossless=true ! tpcut ! tpdec", raw_caps_text(image.format));
  EXPECT_TRUE(harness.pass_for_image(buffer_of(image)) == image);
  EXPECT_EQ(gst_harness_query_latency(harness.get()), 0U);
}

}  // namespace
}  // namespace tpc::test
