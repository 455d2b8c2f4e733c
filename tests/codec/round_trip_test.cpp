// Pictures of every size, format and kind come back.
#include <gtest/gtest.h>

#include "support/coding.h"

namespace tpc::test {
namespace {

constexpr EncoderSettings kLossless{.lossless = true};
constexpr std::array kPatterns{Pattern::scene, Pattern::noise,        Pattern::black,
                               Pattern::white, Pattern::checkerboard, Pattern::blocks};

class EveryFormat : public testing::TestWithParam<PixelFormat> {};

INSTANTIATE_TEST_SUITE_P(RoundTrip, EveryFormat, testing::ValuesIn(all_pixel_formats()),
                         [](const auto& each) { return name(each.param); });

TEST_P(EveryFormat, LosslessIsExactOnExtremePictures) {
  for (const Pattern pattern : kPatterns) {
    const Image image = generate(video(150, 137, GetParam()), pattern);
    EXPECT_TRUE(decode(encode(image, kLossless)) == image) << "pattern " << static_cast<int>(pattern);
  }
}

TEST_P(EveryFormat, OddSizesComeBack) {
  for (const auto& [width, height] : {std::pair{1, 1}, {2, 2}, {1, 300}, {17, 9}, {65, 63}, {64, 129}, {261, 258}}) {
    const Image image = generate(video(width, height, GetParam()), Pattern::scene);
    EXPECT_TRUE(decode(encode(image, kLossless)) == image) << width << "x" << height;
    EXPECT_GT(psnr(decode(encode(image, at_quality(98))), image), 44) << width << "x" << height;
  }
}

// A value that wrapped in its lanes would be wrong by the whole range.
TEST_P(EveryFormat, ExtremePicturesDoNotOverflow) {
  for (const Pattern pattern : kPatterns) {
    const Image image = generate(video(192, 136, GetParam()), pattern);
    for (const auto& [quality, least] : {std::pair{100, 50.0}, {50, 24.0}, {1, 6.0}}) {
      EXPECT_GT(psnr(decode(encode(image, at_quality(quality))), image), least)
          << "pattern " << static_cast<int>(pattern) << " at quality " << quality;
    }
  }
}

TEST_P(EveryFormat, InterlacedLosslessIsExact) {
  for (const int height : {1, 2, 3, 258, 261}) {
    VideoFormat format = video(70, height, GetParam());
    format.interlacing = Interlacing::interleaved;
    const Image image = generate(format, Pattern::scene);
    EXPECT_TRUE(decode(encode(image, kLossless)) == image) << height;
    EXPECT_GT(psnr(decode(encode(image, at_quality(98))), image), 44) << height;
  }
}

TEST(RoundTrip, LargestDimensionsWork) {
  for (const auto& [width, height] : {std::pair{kMaxDimension, 16}, {16, kMaxDimension}}) {
    const Image image = generate(video(width, height), Pattern::scene);
    EXPECT_TRUE(decode(encode(image, kLossless)) == image);
    EXPECT_GT(psnr(decode(encode(image, at_quality(92))), image), 40);
  }
}

}  // namespace
}  // namespace tpc::test
