// Bitrate and quality.
#include <gtest/gtest.h>

#include "support/coding.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;

size_t budget_at(std::uint32_t kbps) { return size_t{kbps} * 125 / 30; }

TEST(Rate, NoFrameExceedsItsBudgetAndMostOfItIsUsed) {
  const VideoFormat format = video(1280, 720);
  const std::vector<Image> scenes{
      photograph(format, 0), generate(format, Pattern::black),        generate(format, Pattern::noise),
      photograph(format, 1), generate(format, Pattern::checkerboard), photograph(format, 2)};
  Encoder encoder = must(Encoder::create(format));
  double used = 0;
  int counted = 0;
  for (const std::uint32_t kbps : {20000, 500, 60000, 2000, 6000}) {
    ASSERT_TRUE(encoder.set_rate({.bitrate_kbps = kbps}).ok());
    for (size_t scene = 0; scene < scenes.size(); ++scene) {
      const size_t size = encode(encoder, scenes[scene]).size();
      EXPECT_GT(size, 0U);
      EXPECT_LE(size, budget_at(kbps)) << "scene " << scene;
      if (scene == 1 || scene == 4) continue;
      used += static_cast<double>(size) / static_cast<double>(budget_at(kbps));
      ++counted;
    }
  }
  EXPECT_GT(used / counted, 0.95);
}

TEST(Rate, ABitrateIsAsGoodAsTheQualityOfTheSameSize) {
  const Image image = photograph(video(1280, 720), 1);
  for (const int quality : {30, 85}) {
    const Data by_quality = encode(image, at_quality(quality));
    const Data by_bitrate = encode(image, at_bitrate(by_quality.size() * 30 / 125));
    EXPECT_NEAR(psnr(decode(by_bitrate), image), psnr(decode(by_quality), image), 0.4);
  }
}

TEST(Rate, SizeAndPsnrRiseWithQuality) {
  const Image image = photograph(video(640, 360));
  size_t last_size = 0;
  double last_psnr = 0;
  for (const int quality : {1, 10, 30, 50, 75, 85, 92, 98, 100}) {
    const Data frame = encode(image, at_quality(quality));
    const double value = psnr(decode(frame), image);
    EXPECT_GT(frame.size(), std::exchange(last_size, frame.size()));
    EXPECT_GT(value, std::exchange(last_psnr, value));
  }
}

TEST(Rate, WithoutAFrameRateTheBudgetFollowsDurationThenTimesThenThirty) {
  Image image = generate(video(640, 720), Pattern::noise);
  image.format.frame_rate = {0, 1};
  Encoder encoder = must(Encoder::create(image.format, at_bitrate(8000)));
  const auto expect_budget = [&](Timing timing, size_t budget) {
    const size_t size = encode(encoder, image, {timing}).size();
    EXPECT_LE(size, budget);
    EXPECT_GT(size, budget * 8 / 10);
  };
  expect_budget({}, 33333);
  expect_budget({0ms, 100ms}, 100000);
  expect_budget({.time = 10ms}, 10000);
  expect_budget({.time = 5ms}, 33333);
}

TEST(Rate, TinyBudgetsAreSavedUpForAPicture) {
  const Image image = generate(video(640, 720), Pattern::scene);
  Encoder encoder = must(Encoder::create(image.format, at_bitrate(10)));
  size_t sent = 0;
  std::uint16_t number = 0;
  for (size_t frames = 1; frames <= 30; ++frames) {
    const Data frame = encode(encoder, image);
    sent += frame.size();
    EXPECT_LE(sent, frames * budget_at(10));
    if (frame.empty()) continue;
    EXPECT_EQ(must(inspect(frame)).number, number++);
  }
  EXPECT_GT(number, 1);
  EXPECT_LT(number, 15);
}

TEST(Rate, TenBitsAreNoWorseThanEightAtTheSameBitrate) {
  const Image deep = photograph(video(960, 540, PixelFormat::i420_10));
  Image shallow(video(960, 540));
  const auto sample = [](const Image& image, size_t i) { return image.bytes[2 * i] | image.bytes[2 * i + 1] << 8; };
  for (size_t i = 0; i < shallow.bytes.size(); ++i) shallow.bytes[i] = std::min(255, (sample(deep, i) + 2) / 4);
  const Image decoded = decode(encode(shallow, at_bitrate(20000)));
  Image widened(deep.format);
  for (size_t i = 0; i < decoded.bytes.size(); ++i) {
    widened.bytes[2 * i] = static_cast<std::uint8_t>(decoded.bytes[i] << 2);
    widened.bytes[2 * i + 1] = decoded.bytes[i] >> 6;
  }
  EXPECT_GE(psnr(decode(encode(deep, at_bitrate(20000))), deep), psnr(widened, deep));
}

TEST(Settings, OutOfRangeAreRefusedByName) {
  const auto message = [](const VideoFormat& format, const EncoderSettings& settings) {
    return std::string(Encoder::create(format, settings).status().message());
  };
  EXPECT_EQ(message(video(16385, 16), {}), "width and height must be at most 16384");
  EXPECT_EQ(message(video(0, 16), {}), "width and height must be at least 1");
  EXPECT_EQ(message(video(16, 16), at_quality(101)), "quality must be from 1 to 100");
  EXPECT_EQ(message(video(16, 16), {.block_size = 16}), "the layered method has blocks of 8 only");
  EXPECT_EQ(message(video(16, 16), {.key_int_max = -1}), "key-int-max must not be negative");

  Encoder encoder = must(Encoder::create(video(16, 16)));
  EXPECT_STREQ(encoder.encode(Image(video(16, 18)).view()).status().message(), "the picture has the wrong size");
  EXPECT_STREQ(encoder.encode(packed_const_picture(video(16, 16), Data(5))).status().message(),
               "the picture lacks a plane");
}

}  // namespace
}  // namespace tpc::test
