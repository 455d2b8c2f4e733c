// Settings that can have no effect, and the formats that lossless coding asks a converter for.
#include <gtest/gtest.h>

#include "support/recorder.h"
#include "support/streams.h"

namespace tpc::test {
namespace {

std::vector<std::string> warnings_of(const std::string& line) {
  const Image image = generate(video(96, 64), Pattern::scene);
  Harness harness(line, raw_caps_text(image.format));
  for (int i = 0; i < 6; ++i) harness.pass(buffer_of(image, i));
  return harness.messages(GST_MESSAGE_WARNING);
}

TEST(Settings, OneThatCanHaveNoEffectGetsOneWarningThatNamesTheCure) {
  const std::pair<const char*, const char*> cases[]{
      {"tpenc intra-refresh=true", "set key-int-max"},
      {"tpenc base-bitrate=100", "set key-int-max"},
      {"tpenc key-int-max=0 bitrate=500 base-bitrate=900", "set it lower"},
      {"tpenc quality=50 bitrate=500", "set bitrate to 0"},
      {"tpenc quality=50 lossless=true", "turn lossless off"},
      {"tpenc method=diagonal lossless=true drop-planes=1", "set a bitrate"},
      {"tpenc key-int-max=0 ! tpcut drop-planes=1", "set base-bitrate"},
      {"tpenc method=diagonal ! tpcut drop-planes=1", "use bitrate"},
      {"tpenc ! tpcut vbv-buf-capacity=100", "without a bitrate"}};
  for (const auto& [line, cure] : cases) {
    const std::vector<std::string> warnings = warnings_of(line);
    EXPECT_EQ(warnings.size(), 1U) << line;
    EXPECT_TRUE(mentions(warnings, cure)) << line;
  }
}

TEST(Settings, ThoseThatWorkTogetherGetNone) {
  for (const char* line :
       {"tpenc ! tpcut bitrate=300 drop-planes=1", "tpenc key-int-max=0 intra-refresh=true quality=50",
        "tpenc key-int-max=0 base-bitrate=60 ! tpcut drop-planes=1", "tpenc lossless=true bitrate=900"})
    EXPECT_EQ(warnings_of(line), std::vector<std::string>{}) << line;
}

std::string source_of(const std::string& format) {
  return "videotestsrc num-buffers=1 pattern=zone-plate kx2=9 ky2=7 ! video/x-raw,width=64,height=48,format=" + format;
}

std::string format_encoded(const std::string& format, const std::string& settings) {
  Pipeline pipeline(source_of(format) + " ! queue ! videoconvert ! videoscale ! queue ! tpenc name=enc " + settings +
                    " ! fakesink");
  const Recorder frames(pipeline.element("enc").get(), "src");
  pipeline.run();
  return name(must(inspect(frames.seen().at(0).bytes)).format.pixel_format);
}

TEST(Lossless, GetsTheNearestFaithfulFormatFromAConverter) {
  const std::pair<const char*, const char*> cases[]{
      {"GRAY16_BE", "GRAY16_LE"}, {"RGB8P", "RGBx"},        {"BGRA", "BGRx"},          {"RGBA", "RGBx"},
      {"xRGB", "RGBx"},           {"GBR", "RGB"},           {"RGB16", "RGB"},          {"NV21", "NV12"},
      {"YVYU", "YUY2"},           {"AYUV", "Y444"},         {"Y41B", "Y42B"},          {"v210", "I422_10LE"},
      {"I420_10BE", "I420_10LE"}, {"P016_LE", "I420_12LE"}, {"GBR_10LE", "Y444_10LE"}, {"YUY2", "YUY2"}};
  for (const auto& [given, chosen] : cases) EXPECT_EQ(format_encoded(given, "lossless=true"), chosen) << given;
}

TEST(Lossless, GivesBackTheSamplesOfAFormatThatTheCodecLacks) {
  for (const std::string format : {"GRAY16_BE", "BGRA", "RGBA", "NV21", "YVYU", "I420_10BE"}) {
    Pipeline pipeline(
        source_of(format) +
        " ! videoconvert dither=none name=in ! tpenc lossless=true ! tpdec ! videoconvert dither=none name=out" +
        " ! video/x-raw,format=" + format + " ! fakesink");
    const Recorder before(pipeline.element("in").get(), "sink");
    const Recorder after(pipeline.element("out").get(), "src");
    pipeline.run();
    EXPECT_TRUE(before.seen().at(0).bytes == after.seen().at(0).bytes) << format;
  }
}

}  // namespace
}  // namespace tpc::test
