// What the presets of format 2 promise of their streams.
#include "support/streams.h"

#include <gtest/gtest.h>

#include <random>

#include "tpc/cutter.h"
#include "tree/slice_code.h"

namespace tpc::test {
namespace {

const std::vector<Image>& footage() {
  static const std::vector<Image> kClip = clip(video(400, 272), 20);
  return kClip;
}

struct Outcome {
  size_t bytes = 0;
  double psnr = 0;
};

Outcome run(const std::vector<Image>& images, const EncoderSettings& settings) {
  Encoder encoder = must(Encoder::create(images[0].format, settings));
  Decoder decoder = must(Decoder::create());
  Outcome outcome;
  for (const Image& image : images) {
    const Data frame = encode(encoder, image);
    outcome.bytes += frame.size();
    outcome.psnr += psnr(decode(decoder, frame), image) / static_cast<double>(images.size());
  }
  return outcome;
}

class Preset : public testing::TestWithParam<SpeedPreset> {
 protected:
  static EncoderSettings with_preset(EncoderSettings settings) {
    settings.speed_preset = GetParam();
    return settings;
  }
};

INSTANTIATE_TEST_SUITE_P(, Preset, testing::Values(SpeedPreset::veryfast, SpeedPreset::medium),
                         [](const auto& each) { return name(each.param); });

TEST_P(Preset, TakesFewerBytesThanFormat1ForABetterPicture) {
  std::vector<Image> screen(12, Image(video(640, 360)));
  Footage recording(screen_clip_path(), screen[0].format, 12, "framestep=15,crop=640:360");
  for (Image& image : screen) recording.read(image);
  for (const std::vector<Image>& images : {footage(), screen, {photograph(video(640, 360))}}) {
    const Outcome basic = run(images, {.rate = {.quality = 70}, .key_int_max = 60});
    const Outcome tree = run(images, with_preset({.rate = {.quality = 70}, .key_int_max = 60}));
    EXPECT_LT(tree.bytes, basic.bytes) << images.size();
    EXPECT_GT(tree.psnr, basic.psnr - 0.1) << images.size();
  }
}

TEST_P(Preset, CodesEveryFormatSizeAndInterlacing) {
  for (const PixelFormat pixel_format : all_pixel_formats()) {
    for (const auto& [width, height] : {std::pair{1, 1}, {17, 9}, {70, 261}}) {
      VideoFormat format = video(width, height, pixel_format);
      format.interlacing = Interlacing::mixed;
      Encoder basic = must(Encoder::create(format, {.rate = {.quality = 95}, .key_int_max = 60}));
      Encoder tree = must(Encoder::create(format, with_preset({.rate = {.quality = 95}, .key_int_max = 60})));
      Decoder basic_decoder = must(Decoder::create());
      Decoder tree_decoder = must(Decoder::create());
      for (unsigned i = 0; i < 4; ++i) {
        const Image image = generate(format, Pattern::scene, 2 * i);
        const FrameOptions options{.fields = {.interlaced = i >= 2}};
        const Data frame = encode(tree, image, options);
        ASSERT_EQ(must(inspect(frame)).version, 2);
        const double expected =
            std::min(psnr(decode(basic_decoder, encode(basic, image, options)), image), width > 1 ? 44.0 : 34.0);
        ASSERT_GT(psnr(decode(tree_decoder, frame), image), expected - 2)
            << name(pixel_format) << " " << width << " " << i;
      }
    }
  }
}

TEST_P(Preset, SurvivesTheExtremesAtTheFinestAndCoarsestSteps) {
  const VideoFormat format = video(96, 80);
  for (const Rate& rate : {Rate{.bitrate_kbps = 100000}, Rate{.quality = 100}, Rate{.quality = 1}}) {
    Encoder encoder = must(Encoder::create(format, with_preset({.rate = rate, .key_int_max = 60})));
    Decoder decoder = must(Decoder::create());
    for (const Pattern pattern :
         {Pattern::checkerboard, Pattern::white, Pattern::black, Pattern::blocks, Pattern::noise}) {
      const Image image = generate(format, pattern);
      EXPECT_GT(psnr(decode(decoder, encode(encoder, image)), image), rate.quality == 1 ? 8 : 52);
    }
  }
}

TEST_P(Preset, LosslessAndThePapersMethodsStayFormat1) {
  const Image& image = footage()[0];
  const Data lossless = encode(image, with_preset({.lossless = true}));
  EXPECT_EQ(lossless, encode(image, {.lossless = true}));
  EXPECT_EQ(must(inspect(lossless)).version, 1);
  EXPECT_EQ(encode(image, with_preset({.method = Method::planes})), encode(image, {.method = Method::planes}));
  EXPECT_EQ(must(ineffective_settings(with_preset({.lossless = true}))).size(), 1U);
  EXPECT_EQ(must(ineffective_settings(with_preset({}))).size(), 0U);
}

TEST_P(Preset, DeepVideoKeepsItsPrecisionAtAHighBitrate) {
  const std::vector<Image> images = clip(video(128, 96, PixelFormat::i422_12), 12);
  const EncoderSettings settings{.rate = {.bitrate_kbps = 6000}, .key_int_max = 60};
  EXPECT_GE(run(images, with_preset(settings)).psnr, std::min(run(images, settings).psnr, 75.0));
}

TEST_P(Preset, EveryPrefixIsACutAndQualityRisesWithItsLength) {
  const VideoFormat format = video(72, 136);
  const Frames frames = encode_scene(format, 2, with_preset({.key_int_max = 60}));
  for (const int index : {0, 1}) {
    const Data& frame = frames[index];
    const Image source = generate(format, Pattern::scene, index);
    const auto picture_of = [&](Bytes bytes) {
      Decoder decoder = must(Decoder::create({.threads = 1}));
      if (index > 0) decode(decoder, frames[0]);
      return decode(decoder, bytes);
    };
    double best = 0;
    for (size_t size = must(head_size(frame)); size <= frame.size(); size += 1 + size / 100) {
      const Bytes prefix = Bytes(frame).first(size);
      const Data shorter = cut_to(frame, {size});
      ASSERT_EQ(cut_to(prefix, {}), shorter) << size;
      // Only the fields of a group and a layer go unused.
      ASSERT_GE(shorter.size() + 12, size);
      const Image picture = picture_of(prefix);
      ASSERT_TRUE(picture == picture_of(shorter)) << size;
      ASSERT_GT(psnr(picture, source), best - 0.15) << size;
      best = std::max(best, psnr(picture, source));
    }
    EXPECT_GT(best, psnr(picture_of(Bytes(frame).first(must(head_size(frame)))), source) + 1);
  }
}

TEST_P(Preset, ACutterFillsItsBudget) {
  Encoder encoder =
      must(Encoder::create(footage()[0].format, with_preset({.rate = {.bitrate_kbps = 1500, .base_bitrate_kbps = 300},
                                                             .key_int_max = 20,
                                                             .intra_refresh = true})));
  Cutter cutter = must(Cutter::create({.bitrate_kbps = 480}));
  for (const Image& image : footage()) {
    const CutterOutput output = must(cutter.cut(encode(encoder, image)));
    EXPECT_FALSE(output.below_floor);
    EXPECT_LE(output.frame.size(), 2000U);
    EXPECT_GE(output.frame.size(), 1980U);
  }
}

TEST_P(Preset, DamageOnlyShortensAFrame) {
  const Data frame = encode(footage()[0], with_preset(at_quality(98)));
  ASSERT_GT(frame.size(), 6000U);
  for (size_t at = 1500; at < frame.size(); at += frame.size() / 7) {
    Data damaged = frame;
    damaged[at] ^= 1;
    Image picture(footage()[0].format);
    EXPECT_FALSE(must(must(Decoder::create()).decode(damaged, picture.canvas())).damage.ok());
    const LayerInfo last = must(inspect_layers(damaged)).back();
    EXPECT_LE(last.offset + last.size, at);
    EXPECT_GT(last.offset + last.size, at / 4);
    EXPECT_TRUE(picture == decode(Bytes(frame).first(last.offset + last.size)));
  }
}

// Drift would pile up, and show against the source.
TEST(Presets, ChangeWithNoKeyFrameAndNoDrift) {
  Encoder encoder = must(Encoder::create(footage()[0].format, {.key_int_max = 1000}));
  Decoder decoder = must(Decoder::create());
  std::mt19937 random(1);
  for (int i = 0; i < 100; ++i) {
    const auto preset = static_cast<SpeedPreset>(random() % kSpeedPresetCount);
    ASSERT_TRUE(encoder.set_speed_preset(preset).ok());
    const Image& image = footage()[std::abs((i + 19) % 38 - 19)];
    const Data frame = encode(encoder, image);
    const FrameInfo info = must(inspect(frame));
    ASSERT_EQ(info.predicted, i > 0);
    ASSERT_EQ(info.version, preset == SpeedPreset::ultrafast ? 1 : 2);
    ASSERT_GT(psnr(decode(decoder, frame), image), 41) << i;
  }
  EXPECT_EQ(encoder.set_speed_preset(static_cast<SpeedPreset>(3)).error(), Error::invalid_argument);
}

// A chessboard has long runs of decisions that take almost no bits.
TEST(Work, TheLimitLeavesAnEncodersFramesWhole) {
  using tree::Work;
  for (const size_t work : {0, 1000, 1001, 1256, 1257, 99999}) {
    EXPECT_GE(Work::allowed(4000, Work::bytes_for(4000, work)), work);
    EXPECT_TRUE(work <= 1000 || Work::allowed(4000, Work::bytes_for(4000, work) - 1) < work);
  }
  const Image image = generate(video(512, 128, PixelFormat::gray8), Pattern::checkerboard);
  for (const int quality : {30, 60, 90})
    EXPECT_GT(psnr(decode(encode(image, {.rate = {.quality = quality}, .speed_preset = SpeedPreset::medium})), image),
              28);
}

}  // namespace
}  // namespace tpc::test
