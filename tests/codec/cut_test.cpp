// The promise: every prefix of a frame decodes, and a cut is no more than keeping one.
#include <gtest/gtest.h>

#include <random>

#include "support/coding.h"
#include "tpc/cutter.h"

namespace tpc::test {
namespace {

const Image& photo() {
  static const Image kImage = photograph(video(1920, 1080));
  return kImage;
}

const Data& fine_frame() {
  static const Data kFrame = encode(photo(), at_quality(98));
  return kFrame;
}

TEST(Cut, EveryPrefixDecodesToItsWholeLayers) {
  const Image image = generate(video(72, 136), Pattern::scene);
  const Data frame = encode(image, at_quality(60));
  const size_t header_size = must(inspect(frame)).header_size;
  ASSERT_GT(must(inspect_layers(frame)).size(), 8U);
  Decoder decoder = must(Decoder::create({.threads = 1}));
  Data last_cut;
  Image expected(image.format);
  for (size_t size = 0; size <= frame.size(); ++size) {
    const Data prefix(frame.begin(), frame.begin() + static_cast<ptrdiff_t>(size));
    if (size < header_size) {
      ASSERT_EQ(inspect(prefix).status().error(), Error::short_header) << size;
      continue;
    }
    const Data mended = cut_to(prefix, {});
    ASSERT_EQ(mended, cut_to(frame, {size})) << size;
    if (std::exchange(last_cut, mended) != mended) expected = decode(mended);
    ASSERT_TRUE(decode(decoder, prefix) == expected) << size;
  }
}

TEST(Cut, AHeaderAloneIsGreyWhateverCameBefore) {
  const Image image = generate(video(100, 200), Pattern::noise);
  const Data frame = encode(image);
  Decoder decoder = must(Decoder::create());
  decode(decoder, frame);
  EXPECT_EQ(decode(decoder, cut_to(frame, {0})).bytes, Data(image.bytes.size(), 128));
}

TEST(Cut, QualityRisesWithLength) {
  Decoder decoder = must(Decoder::create());
  double last = 0;
  for (size_t size = 300; size < fine_frame().size(); size += size / 2) {
    const double quality = psnr(decode(decoder, cut_to(fine_frame(), {size})), photo());
    EXPECT_GT(quality, last) << size;
    last = quality;
  }
  EXPECT_GT(last, 48);
}

TEST(Cut, TwoThousandBytesShowTheWholePicture) {
  const Data frame = cut_to(fine_frame(), {2000});
  std::array<int, 9> layers_in_slice{};
  for (const LayerInfo& layer : must(inspect_layers(frame))) ++layers_in_slice.at(layer.slice);
  for (const int layers : layers_in_slice) EXPECT_GT(layers, 0);
  EXPECT_GT(psnr(decode(frame), photo()), 23);
}

TEST(Cut, TwiceEqualsOnce) {
  std::mt19937 random(1);
  for (int round = 0; round < 200; ++round) {
    const auto draw = [&] {
      return CutLimits{random() % fine_frame().size() >> random() % 10,
                       static_cast<int>(random() % 2 * (random() % 9))};
    };
    const CutLimits first = draw();
    const CutLimits second = draw();
    const CutLimits both{std::min(first.max_size, second.max_size), std::max(first.drop_planes, second.drop_planes)};
    const Data once = cut_to(fine_frame(), both);
    ASSERT_EQ(cut_to(cut_to(fine_frame(), first), second), once) << round;
    ASSERT_FALSE(must(cut(once, both)).changed) << round;
  }
}

TEST(Cut, KeepsAViewOfAStrictPrefixAndFillsItsLimit) {
  double filled = 0;
  int cuts = 0;
  for (size_t size = 4000; size < fine_frame().size(); size += size / 20, ++cuts) {
    const CutFrame frame = must(cut(fine_frame(), {size}));
    EXPECT_EQ(frame.body.data(), &fine_frame()[frame.header_size]);
    EXPECT_LE(frame.size(), size);
    EXPECT_EQ(must(inspect(frame.header())).size, frame.size());
    filled += static_cast<double>(frame.size()) / static_cast<double>(size);
  }
  EXPECT_GT(filled / cuts, 0.97);
}

TEST(Cut, DropsTheSamePlanesAsTheEncoder) {
  size_t last = fine_frame().size();
  for (const int planes : {1, 2, 5}) {
    const Data frame = cut_to(fine_frame(), {.drop_planes = planes});
    EXPECT_EQ(frame, encode(photo(), {.rate = {.quality = 98, .drop_planes = planes}}));
    EXPECT_EQ(must(inspect_layers(frame)).back().plane, planes);
    EXPECT_LT(frame.size(), std::exchange(last, frame.size()));
  }
  EXPECT_EQ(must(inspect_layers(cut_to(fine_frame(), {.drop_planes = kMaxDropPlanes}))).size(), 9U);
}

TEST(Cut, LosslessFramesAtHalfABitAPixelAreNearlyAsGoodAsLossyOnes) {
  double loss = 0;
  for (int i = 0; i < kPhotographs; ++i) {
    const Image image = photograph(photo().format, i);
    loss += psnr(decode(encode(image, at_bitrate(31104))), image);
    loss -= psnr(decode(cut_to(encode(image, {.lossless = true}), {129600})), image);
  }
  EXPECT_LT(loss / kPhotographs, 2);
}

TEST(Cutter, SavesUpBudgetsThatAreTooSmall) {
  constexpr size_t kBudget = 100;
  Cutter cutter = must(Cutter::create({.bitrate_kbps = 24}));
  size_t sent = 0;
  int shown = 0;
  for (size_t frame = 1; frame <= 40; ++frame) {
    const CutterOutput output = must(cutter.cut(fine_frame()));
    sent += output.frame.size();
    EXPECT_LE(sent, frame * kBudget);
    if (output.skipped) continue;
    ++shown;
    EXPECT_GE(must(inspect_layers(joined(output.frame))).size(), 9U);
  }
  EXPECT_GE(shown, 5);
  EXPECT_LT(shown, 20);
}

}  // namespace
}  // namespace tpc::test
