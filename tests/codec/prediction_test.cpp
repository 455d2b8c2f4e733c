// Predicted frames, their base layer, and recovery from drift.
#include <gtest/gtest.h>

#include <random>

#include "predict/mv_code.h"
#include "stream/assembler.h"
#include "support/coding.h"
#include "tpc/cutter.h"

namespace tpc::test {
namespace {

const std::vector<Image>& footage() {
  static const std::vector<Image> kClip = clip(video(256, 208), 30);
  return kClip;
}

// Forwards and backwards for ever.
const Image& footage_at(int index) { return footage()[std::abs((index + 29) % 58 - 29)]; }

struct Viewer {
  explicit Viewer(const VideoFormat& format) : picture(format) {}

  DecodedFrame show(Bytes frame) { return must(decoder.decode(frame, picture.canvas())); }

  Decoder decoder = must(Decoder::create({.threads = 1}));
  Image picture;
};

// These promises hold in both formats.
class EveryPreset : public testing::TestWithParam<SpeedPreset> {
 protected:
  static EncoderSettings with_preset(EncoderSettings settings) {
    settings.speed_preset = GetParam();
    return settings;
  }
  static Encoder create(const VideoFormat& format, const EncoderSettings& settings) {
    return must(Encoder::create(format, with_preset(settings)));
  }
};

INSTANTIATE_TEST_SUITE_P(, EveryPreset,
                         testing::Values(SpeedPreset::ultrafast, SpeedPreset::veryfast, SpeedPreset::medium),
                         [](const auto& each) { return name(each.param); });

TEST(Prediction, IsLosslessInEveryFormatAndSize) {
  for (const PixelFormat pixel_format : all_pixel_formats()) {
    for (const auto& [width, height] : {std::pair{1, 1}, {17, 9}, {70, 261}}) {
      VideoFormat format = video(width, height, pixel_format);
      format.interlacing = Interlacing::mixed;
      Encoder encoder = must(Encoder::create(format, {.lossless = true, .key_int_max = 60}));
      Decoder decoder = must(Decoder::create());
      for (unsigned i = 0; i < 6; ++i) {
        const Image image = generate(format, Pattern::scene, 2 * i);
        const Data frame = encode(encoder, image, {.fields = {.interlaced = i >= 3}});
        ASSERT_TRUE(decode(decoder, frame) == image) << name(pixel_format) << " " << width << " frame " << i;
        if (width > 64) {
          EXPECT_EQ(must(inspect(frame)).predicted, i % 3 != 0) << name(pixel_format) << " frame " << i;
        }
      }
    }
  }
}

TEST(Prediction, SavesBytesWithEveryMethod) {
  for (int method = 0; method < kMethodCount; ++method) {
    const auto run = [&](int key_int_max) {
      Encoder encoder = must(
          Encoder::create(footage()[0].format, {.method = static_cast<Method>(method), .key_int_max = key_int_max}));
      Viewer viewer(footage()[0].format);
      size_t bytes = 0;
      for (int i = 0; i < 15; ++i) {
        const Data frame = encode(encoder, footage()[i]);
        bytes += frame.size();
        EXPECT_FALSE(viewer.show(frame).drifting);
      }
      return std::pair(bytes, psnr(viewer.picture, footage()[14]));
    };
    const auto [alone, alone_psnr] = run(1);
    const auto [predicted, predicted_psnr] = run(60);
    EXPECT_LT(predicted, alone * 3 / 4) << name(static_cast<Method>(method));
    EXPECT_GT(predicted_psnr, alone_psnr - 2) << name(static_cast<Method>(method));
  }
}

// A viewer cut to the base layer sees the reference itself. Another, cut anywhere above it, must see the same whenever
// it is cut to the base layer too. The source is the judge of the encoder's own reference: drift would pile up.
TEST_P(EveryPreset, AnyCutAboveTheBaseLayerKeepsTheReferenceForAThousandFrames) {
  const VideoFormat format = footage()[0].format;
  Encoder encoder =
      create(format, {.rate = {.bitrate_kbps = 900, .base_bitrate_kbps = 200}, .threads = 1, .key_int_max = 5000});
  Viewer steady(format);
  Viewer varying(format);
  Cutter cutter = must(Cutter::create());
  std::mt19937 random(1);
  for (int i = 0; i < 1000; ++i) {
    const Data frame = encode(encoder, footage_at(i));
    const FrameInfo info = must(inspect(frame));
    ASSERT_EQ(info.predicted, i > 0);
    ASSERT_FALSE(steady.show(cut_to(frame, {info.floor_size})).drifting);
    ASSERT_GT(psnr(steady.picture, footage_at(i)), 36) << i;

    ASSERT_TRUE(
        cutter.set({200 + static_cast<std::uint32_t>(random() % 2 * (random() % 800)), static_cast<int>(random() % 4)})
            .ok());
    const CutterOutput output = must(cutter.cut(frame));
    ASSERT_FALSE(output.below_floor) << i;
    const Data received = i % 10 == 9 ? cut_to(frame, {info.floor_size}) : joined(output.frame);
    ASSERT_FALSE(varying.show(received).drifting) << i;
    ASSERT_TRUE(received.size() > info.floor_size || varying.picture == steady.picture) << i;
  }
}

// With `lossless`, the whole frame is exact only if both sides predict alike, while the base layer is lossy.
TEST(Prediction, TheDecodersReferenceIsTheEncodersBitForBit) {
  const VideoFormat format = footage()[0].format;
  Encoder encoder = must(Encoder::create(
      format, {.rate = {.base_bitrate_kbps = 300}, .lossless = true, .threads = 1, .key_int_max = 5000}));
  Viewer viewer(format);
  std::mt19937 random(2);
  for (int i = 0; i < 1000; ++i) {
    const Data frame = encode(encoder, footage_at(i));
    const size_t base_layer = must(inspect(frame)).floor_size;
    ASSERT_LT(base_layer, frame.size());
    const bool whole = i % 20 == 19;
    viewer.show(whole ? frame : cut_to(frame, {base_layer + random() % (frame.size() - base_layer) / 4}));
    ASSERT_TRUE(!whole || viewer.picture == footage_at(i)) << i;
  }
}

enum class Mishap { cut_into_base_layer, lost_frame, late_join };

// Returns the first frame after a mishap at frame 14 from which the picture is exact again.
int recovery(const EncoderSettings& settings, Mishap mishap, const VideoFormat& format, int direction) {
  Encoder encoder = must(Encoder::create(format, settings));
  Viewer clean(format);
  Viewer unlucky(format);
  int recovered = -1;
  for (int i = 0; i < 36; ++i) {
    const Data frame = encode(encoder, generate(format, Pattern::scene, 500 + direction * i));
    EXPECT_FALSE(clean.show(frame).drifting);
    if ((mishap == Mishap::late_join && i <= 14) || (mishap == Mishap::lost_frame && i == 14)) continue;
    const bool drifting = unlucky.show(i == 14 ? cut_to(frame, {0}) : frame).drifting;
    if (i <= 14) continue;
    EXPECT_TRUE(i > 15 || unlucky.picture != clean.picture);
    EXPECT_TRUE(drifting || unlucky.picture == clean.picture) << i;
    EXPECT_TRUE(recovered < 0 || !drifting) << i;
    if (recovered < 0 && !drifting) recovered = i;
  }
  return recovered;
}

TEST_P(EveryPreset, RecoversAtTheNextKeyFrame) {
  for (const Mishap mishap : {Mishap::cut_into_base_layer, Mishap::lost_frame, Mishap::late_join}) {
    EXPECT_EQ(recovery(with_preset({.key_int_max = 10}), mishap, video(96, 150), 1), 20);
  }
}

// The scene moves up or down, so that vectors would reach into what is still stale.
TEST_P(EveryPreset, RecoversAfterOneWholeSweep) {
  VideoFormat interlaced = video(64, 300, PixelFormat::y444_12);
  interlaced.interlacing = Interlacing::interleaved;
  for (const VideoFormat& format : {video(96, 290), video(48, 70, PixelFormat::yuy2), interlaced}) {
    for (const Mishap mishap : {Mishap::cut_into_base_layer, Mishap::lost_frame, Mishap::late_join}) {
      const int direction = mishap == Mishap::lost_frame ? -1 : mishap == Mishap::late_join ? 1 : 3;
      EXPECT_EQ(recovery(with_preset({.key_int_max = 10, .intra_refresh = true}), mishap, format, direction), 30)
          << format.width;
    }
  }
}

// A view large enough for large blocks, which can move sideways by half samples.
Image view_of_photograph(int half_columns, int top) {
  static const Image kScene = photograph(video(3400, 1040, PixelFormat::gray8), 1);
  Image image(video(1620, 950, PixelFormat::gray8));
  u8* to = image.bytes.data();
  for (ptrdiff_t y = top; y < top + 950; ++y) {
    const u8* from = &kScene.bytes[y * 3400 + half_columns];
    for (int x = 0; x < 1620; ++x, from += 2) *to++ = static_cast<u8>((from[0] + from[1]) / 2);
  }
  return image;
}

// The view pans down and then up.
TEST(Prediction, LargeBlocksFollowMotionAndRecoverAfterOneSweep) {
  const VideoFormat format = view_of_photograph(0, 0).format;
  Encoder encoder = must(Encoder::create(format, {.key_int_max = 7, .intra_refresh = true}));
  Viewer clean(format);
  Viewer late(format);
  size_t base_size = 0;
  for (int i = 0; i < 15; ++i) {
    const Image image = view_of_photograph(9 * i, 77 - 7 * std::abs(i - 11));
    const Data frame = encode(encoder, image);
    base_size = std::max(base_size, frame.size());
    ASSERT_EQ(must(read_header(frame)).large_motion_blocks, i > 0);
    EXPECT_TRUE(i == 0 || frame.size() < base_size / 2) << i;
    clean.show(frame);
    if (i < 8) continue;
    EXPECT_EQ(late.show(frame).drifting, i < 14);
    EXPECT_EQ(late.picture == clean.picture, i == 14);
    EXPECT_GT(psnr(clean.picture, image), 38);
  }
}

TEST(Prediction, ScrollingByWholeSamplesTakesSmallBlocks) {
  const VideoFormat format = view_of_photograph(0, 0).format;
  Encoder encoder = must(Encoder::create(format, {.key_int_max = 60}));
  Viewer viewer(format);
  std::vector<bool> large;
  for (const int half_columns : {0, 10, 20, 25, 30}) {
    const Image image = view_of_photograph(half_columns, 0);
    const Data frame = encode(encoder, image);
    large.push_back(must(read_header(frame)).large_motion_blocks);
    viewer.show(frame);
    EXPECT_GT(psnr(viewer.picture, image), 38);
  }
  EXPECT_EQ(large, (std::vector{false, true, false, false, true}));
}

// The worst and the best PSNR over two sweeps. The scene stands still, so any pulse is the refresh's.
std::pair<double, double> quality_with_refresh(const Image& image, SpeedPreset preset) {
  Encoder encoder = must(Encoder::create(
      image.format, {.rate = {.bitrate_kbps = 600}, .key_int_max = 20, .intra_refresh = true, .speed_preset = preset}));
  Viewer viewer(image.format);
  std::vector<double> qualities;
  for (int i = 0; i < 100; ++i) {
    const Data frame = encode(encoder, image);
    EXPECT_LE(frame.size(), 2500U);
    viewer.show(frame);
    if (i >= 60) qualities.push_back(psnr(viewer.picture, image));
  }
  return {std::ranges::min(qualities), std::ranges::max(qualities)};
}

TEST(Prediction, WithRefreshNoFrameExceedsItsBudgetAndQualityIsEven) {
  const Image image = photograph(video(640, 400), 1);
  const auto [worst, best] = quality_with_refresh(image, SpeedPreset::ultrafast);
  EXPECT_LT(best - worst, 1);
  EXPECT_GT(worst, psnr(decode(encode(image, at_bitrate(3000))), image));
  // Format 2 sharpens further between two visits of the stripe, so it has further to fall.
  for (const SpeedPreset preset : {SpeedPreset::veryfast, SpeedPreset::medium}) {
    const auto [own_worst, own_best] = quality_with_refresh(image, preset);
    EXPECT_LT(own_best - own_worst, 1.5);
    EXPECT_GT(own_worst, best + 1);
  }
}

TEST(Prediction, EveryFourthFrameIsLargerOnlyWhereTheBufferHasRoom) {
  const VideoFormat format = video(320, 200);
  const auto fourth_over_others = [&](std::uint32_t vbv_ms) {
    Encoder encoder =
        must(Encoder::create(format, {.rate = {.bitrate_kbps = 400}, .key_int_max = 1000, .vbv_ms = vbv_ms}));
    std::array<double, 4> bytes{};
    for (int i = 0; i < 60; ++i) {
      const size_t size = encode(encoder, generate(format, Pattern::scene, i)).size();
      if (i >= 12) bytes.at(i % 4) += static_cast<double>(size);
    }
    std::ranges::sort(bytes);
    return bytes[3] / bytes[2];
  };
  EXPECT_GT(fourth_over_others(500), 1.25);
  EXPECT_LT(fourth_over_others(200), 1.15);
}

TEST_P(EveryPreset, TheBitrateHoldsOverTheBuffer) {
  const VideoFormat format = footage()[0].format;
  for (const std::uint32_t vbv_ms : {0, 100, 2000}) {
    Encoder encoder = create(format, {.rate = {.bitrate_kbps = 480}, .key_int_max = 25, .vbv_ms = vbv_ms});
    Cutter same_rate = must(Cutter::create({.bitrate_kbps = 480}));
    Cutter half_rate = must(Cutter::create({.bitrate_kbps = 240}));
    const i64 capacity = i64{60} * (vbv_ms == 0 ? 500 : vbv_ms);
    std::array<i64, 2> queued{};
    i64 total = 0;
    bool warned = false;
    for (int i = 0; i < 150; ++i) {
      const Data frame = encode(encoder, i / 5 == 12 ? generate(format, Pattern::noise, i) : footage_at(i));
      EXPECT_FALSE(must(same_rate.cut(frame)).frame.changed) << i;
      const CutterOutput halved = must(half_rate.cut(frame));
      warned |= halved.below_floor;
      total += std::ssize(frame);
      queued = {std::max<i64>(0, queued[0] - 2000) + std::ssize(frame),
                std::max<i64>(0, queued[1] - 1000) + static_cast<i64>(halved.frame.size())};
      ASSERT_LE(queued[0], capacity) << i;
      ASSERT_LE(queued[1], capacity / 2) << i;
    }
    EXPECT_GT(total, 150 * 2000 * 9 / 10) << vbv_ms;
    EXPECT_TRUE(warned);
  }
}

TEST_P(EveryPreset, KeyFramesComeOnTimeOnRequestAndAtASceneCut) {
  const VideoFormat format = footage()[0].format;
  const Image other = photograph(format, 1);
  Encoder encoder = create(format, {.key_int_max = 8});
  std::vector<int> bases;
  for (int i = 0; i < 24; ++i) {
    const Data frame = encode(encoder, i < 14 ? footage_at(i) : other, {.force_base = i == 11});
    if (must(inspect(frame)).seek_point()) bases.push_back(i);
  }
  EXPECT_EQ(bases, (std::vector{0, 8, 11, 14, 22}));
}

TEST_P(EveryPreset, AStillPictureCostsItsHeaderAndAChangeIsNotMissed) {
  Image image = photograph(video(1920, 1080));
  Encoder encoder = create(image.format, {.key_int_max = 60});
  Viewer viewer(image.format);
  const auto next_size = [&] {
    const Data frame = encode(encoder, image);
    viewer.show(frame);
    return frame.size();
  };
  for (int i = 0; i < 4; ++i) next_size();
  for (int i = 0; i < 4; ++i) EXPECT_LT(next_size(), 200U);

  const size_t pixel = size_t{1920} * 700 + 900;
  for (size_t x = 0; x < 4; ++x) image.bytes[pixel + x] ^= 128;
  EXPECT_LT(next_size(), 400U);
  EXPECT_NEAR(viewer.picture.bytes[pixel], image.bytes[pixel], 25);

  const double before = psnr(viewer.picture, image);
  ASSERT_TRUE(encoder.set_rate({.quality = 98}).ok());
  next_size();
  EXPECT_GT(psnr(viewer.picture, image), before + 2);
}

TEST(Prediction, VectorsFarOutsideSeeThePicturesCorners) {
  const Image image = generate(video(50, 40, PixelFormat::gray8), Pattern::noise);
  const Data base = encode(image, {.lossless = true, .key_int_max = 60});
  for (const MotionVector mv :
       {MotionVector{-32768, -32768}, MotionVector{32767, -301}, MotionVector{-999, 32767}, MotionVector{403, 302}}) {
    std::array<MotionVector, 12> mvs;
    mvs.fill(mv);
    std::array<u64, max_mv_words(12)> words{};
    BitWriter bits(words.data());
    write_mvs({mvs.data(), 4, 3, kSmallMotionBlock}, bits);
    Assembler assembler(image.format);
    assembler.store(0).add(bits.bytes(), kTopPlane, 0);
    Header header = must(read_header(base));
    header.info.predicted = true;

    Decoder decoder = must(Decoder::create());
    decode(decoder, base);
    const u8 corner = image.bytes[(mv.y > 0 ? 39 * 50 : 0) + (mv.x > 0 ? 49 : 0)];
    EXPECT_EQ(decode(decoder, assembler.assemble(header, 1)).bytes, Data(image.bytes.size(), corner));
  }
}

}  // namespace
}  // namespace tpc::test
