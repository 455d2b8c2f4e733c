// The papers' methods through the public API.
#include <gtest/gtest.h>

#include "stream/header.h"
#include "support/coding.h"
#include "tpc/planes.h"

namespace tpc::test {
namespace {

struct Variant {
  Method method;
  int block_size;
};

constexpr std::array kVariants{Variant{Method::diagonal, 4},  Variant{Method::diagonal, 8},
                               Variant{Method::diagonal, 16}, Variant{Method::truncated, 4},
                               Variant{Method::truncated, 8}, Variant{Method::truncated, 16},
                               Variant{Method::planes, 8},    Variant{Method::clusters, 8}};

constexpr std::array kExtremes{Pattern::noise, Pattern::black, Pattern::white, Pattern::checkerboard, Pattern::blocks};

const Image& photo() {
  static const Image image = photograph(video(480, 272));
  return image;
}

class PaperMethod : public testing::TestWithParam<Variant> {
 protected:
  static EncoderSettings with(Rate rate, bool lossless = false) {
    return {.rate = rate, .lossless = lossless, .method = GetParam().method, .block_size = GetParam().block_size};
  }

  // Exactly where the block size allows it.
  static void expect_comes_back(const Image& image) {
    EXPECT_GT(psnr(decode(encode(image, with({.quality = 100}))), image), 48);
    if (GetParam().block_size != 8) return;
    EXPECT_TRUE(decode(encode(image, with({}, true))) == image);
  }
};

INSTANTIATE_TEST_SUITE_P(Papers, PaperMethod, testing::ValuesIn(kVariants), [](const auto& each) {
  return name(each.param.method) + std::to_string(each.param.block_size);
});

TEST_P(PaperMethod, EveryFormatComesBackOrIsRefused) {
  for (const PixelFormat format : all_pixel_formats()) {
    SCOPED_TRACE(name(format));
    if (needs_wide_lanes(video(70, 41, format))) {
      EXPECT_EQ(Encoder::create(video(70, 41, format), with({})).status().error(), Error::unsupported);
      continue;
    }
    for (const Pattern pattern : kExtremes) expect_comes_back(generate(video(70, 41, format), pattern));
  }
}

TEST_P(PaperMethod, EverySizeComesBack) {
  for (const auto& [width, height] :
       {std::pair{1, 1}, {2, 2}, {1, 300}, {17, 9}, {65, 63}, {64, 129}, {70, 257}, {kMaxDimension, 3}}) {
    for (const Interlacing interlacing : {Interlacing::progressive, Interlacing::interleaved}) {
      SCOPED_TRACE(std::to_string(width) + "x" + std::to_string(height));
      VideoFormat format = video(width, height);
      format.interlacing = interlacing;
      expect_comes_back(generate(format, Pattern::scene));
    }
  }
}

TEST_P(PaperMethod, QualityRisesWithLength) {
  const Data frame = encode(photo(), with({.quality = 85}));
  double before = 0;
  for (size_t size = 250; size < frame.size(); size += size / 2) {
    const double now = psnr(decode(Bytes(frame).first(size)), photo());
    EXPECT_GT(now, before - 0.01) << size;
    before = now;
  }
  EXPECT_GT(psnr(decode(frame), photo()), before);
}

TEST_P(PaperMethod, EveryPrefixDecodes) {
  const Data frame = encode(generate(video(40, 24), Pattern::scene), with({.quality = 75}));
  Decoder decoder = must(Decoder::create());
  for (size_t size = must(inspect(frame)).header_size; size <= frame.size(); ++size) {
    const Bytes prefix = Bytes(frame).first(size);
    ASSERT_TRUE(decode(decoder, prefix) == decode(cut_to(frame, {.max_size = size}))) << size;
  }
}

TEST_P(PaperMethod, CutsUseMostOfABudget) {
  const Data frame = encode(photo(), with({.quality = 92}));
  double used = 0;
  int cuts = 0;
  for (size_t budget = 1000; budget < frame.size(); budget += budget / 10, ++cuts) {
    const size_t size = must(cut(frame, {.max_size = budget})).size();
    ASSERT_LE(size, budget);
    used += static_cast<double>(size) / static_cast<double>(budget);
  }
  EXPECT_GT(used / cuts, 0.95);
}

TEST_P(PaperMethod, BitrateHolds) {
  for (const u32 kbps : {240, 960, 4800}) {
    const size_t budget = size_t{kbps} * 1000 / 8 / 30;
    const size_t size = encode(photo(), with({.bitrate_kbps = kbps})).size();
    EXPECT_LE(size, budget);
    EXPECT_GT(size, budget * 85 / 100);
  }
}

TEST_P(PaperMethod, EachDroppedPlaneSavesBytes) {
  size_t before = encode(photo(), with({})).size();
  for (int planes = 1; planes <= 3; ++planes) {
    const Data frame = encode(photo(), with({.drop_planes = planes}));
    EXPECT_LT(frame.size(), before * 9 / 10);
    EXPECT_GT(psnr(decode(frame), photo()), 22);
    before = frame.size();
  }
}

TEST_P(PaperMethod, PredictedFramesAreSmallerAndDoNotDrift) {
  const VideoFormat format = video(200, 140);
  EncoderSettings settings = with({.quality = 75});
  settings.key_int_max = 60;
  Encoder encoder = must(Encoder::create(format, settings));
  Decoder decoder = must(Decoder::create());
  for (unsigned number = 0; number < 8; ++number) {
    const Image image = generate(format, Pattern::scene, number);
    const Data frame = encode(encoder, image);
    const Data alone = encode(image, with({.quality = 75}));
    EXPECT_GT(psnr(decode(decoder, frame), image), psnr(decode(alone), image) - 2) << number;
    if (number == 0) continue;
    EXPECT_TRUE(must(inspect(frame)).predicted);
    EXPECT_LT(frame.size(), alone.size());
  }
}

TEST_P(PaperMethod, BytesAreTheSameOnEveryPathAndThreadCount) {
  const Image image = generate(video(200, 300), Pattern::scene);
  EncoderSettings settings = with({.quality = 92});
  const Data frame = encode(image, settings);
  const Image picture = decode(frame);
  for (const CodePath path : supported_code_paths()) {
    const ForcedPath forced(path);
    for (const int threads : {1, 3}) {
      settings.threads = threads;
      EXPECT_EQ(encode(image, settings), frame) << describe(path);
      EXPECT_TRUE(decode(frame, {.threads = threads}) == picture) << describe(path);
    }
  }
}

TEST_P(PaperMethod, HeadersBeyondTheMethodAreRefused) {
  const Header valid = must(read_header(encode(generate(video(16, 16), Pattern::scene), with({}))));
  const auto error_with = [&](void (*change)(Coding&)) {
    Header header = valid;
    change(header.coding);
    std::array<u8, kMaxHeaderSize> bytes{};
    return must(Decoder::create()).inspect(Bytes(bytes).first(write_header(header, bytes))).status().error();
  };
  EXPECT_EQ(error_with([](Coding& coding) { coding.bias = 255; }), Error::none);
  EXPECT_EQ(error_with([](Coding& coding) { coding.tilt = 1; }), Error::unsupported);
  EXPECT_EQ(error_with([](Coding& coding) { coding.lapped = true; }), Error::unsupported);
}

TEST(Papers, SettingsBeyondAMethodAreRefused) {
  for (const EncoderSettings& settings : {EncoderSettings{.method = Method::planes, .block_size = 4},
                                          {.method = Method::clusters, .block_size = 16},
                                          {.method = Method::diagonal, .block_size = 5},
                                          {.lossless = true, .method = Method::truncated, .block_size = 16}}) {
    EXPECT_EQ(Encoder::create(video(64, 64), settings).status().error(), Error::unsupported);
  }
}

TEST(Papers, OneDecoderFollowsChangesOfBlockSize) {
  Decoder decoder = must(Decoder::create());
  for (const int block_size : {16, 4, 8, 16}) {
    const Data frame = encode(photo(), {.method = Method::diagonal, .block_size = block_size});
    EXPECT_TRUE(decode(decoder, frame) == decode(frame)) << block_size;
  }
}

TEST(WithoutPlane, CommutesWithCutting) {
  const Data frame = encode(photo(), {.method = Method::planes});
  const Data dropped = cut_to(frame, {.drop_planes = 2});
  EXPECT_TRUE(decode(must(without_plane(must(without_plane(frame, 1)), 0))) == decode(dropped));
  const Data both = must(without_plane(dropped, 4));
  EXPECT_TRUE(decode(both) == decode(cut_to(must(without_plane(frame, 4)), {.drop_planes = 2})));
  EXPECT_EQ(must(without_plane(both, 4)), both);
  EXPECT_EQ(must(without_plane(frame, kMaxIndependentPlane)), frame);

  const size_t half = frame.size() / 2;
  EXPECT_EQ(must(without_plane(Bytes(frame).first(half), 3)),
            must(without_plane(cut_to(frame, {.max_size = half}), 3)));
}

TEST(WithoutPlane, SaysWhyItRefuses) {
  Data frame = encode(photo(), {.method = Method::planes});
  EXPECT_EQ(without_plane(frame, -1).status().error(), Error::invalid_argument);
  EXPECT_EQ(without_plane(frame, kMaxIndependentPlane + 1).status().error(), Error::invalid_argument);
  EXPECT_EQ(without_plane(encode(photo()), 1).status().error(), Error::unsupported);

  Header reference = must(read_header(frame));
  reference.info.floor_size = frame.size();
  std::array<u8, kMaxHeaderSize> bytes{};
  EXPECT_EQ(without_plane(Bytes(bytes).first(write_header(reference, bytes)), 1).status().error(), Error::unsupported);

  frame[frame.size() / 2] ^= 1;
  EXPECT_EQ(without_plane(frame, 1).status().error(), Error::damaged);
}

}  // namespace
}  // namespace tpc::test
