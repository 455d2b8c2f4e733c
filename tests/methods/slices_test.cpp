// The papers' methods below the public API: their transform, quantiser, prediction and layers.
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <random>

#include "methods/method.h"
#include "methods/papers/quantiser.h"
#include "methods/papers/scan.h"
#include "numbers/range_code.h"
#include "stream/header.h"
#include "support/coding.h"
#include "tpc/planes.h"

namespace tpc::test {
namespace {

constexpr std::array kMethods{Method::diagonal, Method::truncated, Method::planes, Method::clusters};

VideoFormat grey(int width, int height) { return video(width, height, PixelFormat::gray8); }

Components components_of(Image& image) {
  const int width = image.format.width;
  return {Component{image.bytes.data(), width, width, image.format.height}};
}

// One method, on a grey picture of one slice.
class OneSlice {
 public:
  OneSlice(Method method, const VideoFormat& format, int block_size = 8) : format_(format) {
    const MethodTraits& traits = *must(find_method(method));
    encoder_ = traits.make_encoder({format, {}, 1});
    decoder_ = traits.make_decoder({format, {}, 1});
    coding = traits.coding({.method = method, .block_size = block_size}, false);
  }

  std::vector<Layer> encode(Image& image) {
    store_.clear();
    encoder_->encode_slice(samples(image), 0, 0, store_);
    std::vector<Layer> layers;
    for (const LayerStore::Entry& entry : store_.entries()) layers.push_back({store_.bytes(entry), 0, entry.plane});
    return layers;
  }

  // The picture, and whether every layer was possible.
  std::pair<Image, bool> decode(std::span<const Layer> layers) {
    Image image(format_);
    const bool valid = decoder_->decode_slice(samples(image), 0, 0, layers);
    return {image, valid};
  }

  [[nodiscard]] size_t size() const { return store_.size(); }

  Coding coding;
  Components prediction{};

 private:
  FrameSamples samples(Image& image) const { return {coding, Slicing(format_, 1), components_of(image), prediction}; }

  VideoFormat format_;
  std::unique_ptr<MethodEncoder> encoder_;
  std::unique_ptr<MethodDecoder> decoder_;
  LayerStore store_{0};
};

TEST(PlainDct, IsTheOrthonormalDct) {
  std::mt19937 random(1);
  for (const int points : {4, 8, 16}) {
    std::vector<i16> input(static_cast<size_t>(points) * kRowGranule);
    for (i16& value : input) value = static_cast<i16>(static_cast<int>(random() % 4093) - 2046);
    std::vector<i16> rows = input;
    plain_dct(points, {}).forward(rows.data(), kRowGranule, kRowGranule);
    for (size_t i = 0; i < rows.size(); ++i) {
      const auto k = static_cast<int>(i / kRowGranule);
      double exact = 0;
      for (int y = 0; y < points; ++y) {
        exact += input[y * kRowGranule + i % kRowGranule] * std::cos(std::numbers::pi * (y + 0.5) * k / points);
      }
      ASSERT_NEAR(rows[i], exact * std::sqrt((k == 0 ? 1.0 : 2.0) / points), 3) << points << " points, row " << k;
    }
    plain_dct(points, {}).inverse(rows.data(), kRowGranule, kRowGranule);
    for (size_t i = 0; i < rows.size(); ++i) ASSERT_NEAR(rows[i], input[i], points == 8 ? 0 : 2);
  }
}

TEST(Scan, AlternatesAlongTheDiagonals) {
  const papers::Scan scan(4);
  const std::array expected{0, 1, 4, 8, 5, 2, 3, 6, 9, 12, 13, 10, 7, 11, 14, 15};
  for (size_t i = 0; i < expected.size(); ++i) EXPECT_EQ(scan[i], expected[i]);
  for (int xi = 1; xi <= 7; ++xi) EXPECT_EQ(scan.diagonal(xi - 1).size(), xi <= 4 ? xi : 8 - xi);
}

TEST(Quantiser, DividesAsThePaperDoes) {
  constexpr u32 kDelta = 3;
  constexpr u32 kUnitsInLevel = 8;
  const papers::Quantiser quantiser({.step = StepCode::nearest(kDelta * kUnitsInLevel + 1)});
  for (int u = 1; u <= 8; ++u) {
    for (int k = 1; k <= 8; ++k) {
      EXPECT_EQ(quantiser.step((u - 1) * 8 + k - 1, papers::Grade::middle),
                (1 + (1 + (u - 1) + (k - 1)) * kDelta) * kUnitsInLevel * 256);
    }
  }
  EXPECT_GT(quantiser.step(9, papers::Grade::low), quantiser.step(9, papers::Grade::middle));
  EXPECT_LT(quantiser.step(9, papers::Grade::high), quantiser.step(9, papers::Grade::middle));
}

// What `image` becomes when the bits of `mask` are taken out of every quantised magnitude.
Image with_bits_missing(Image image, const Coding& coding, int mask) {
  const Slicing slicing(image.format, 1);
  const papers::Quantiser quantiser(coding);
  Transformants blocks(image.format, {});
  for (int slice = 0; slice < slicing.count(); ++slice) {
    const Bands bands = slicing.bands(components_of(image), slice);
    blocks.start(bands, 8);
    blocks.forward(bands, {}, coding);
    quantiser.quantise(blocks, nullptr);
    for (int index = 0; index < 64; ++index) {
      for (i16& value : std::span(blocks.coefficient(index), blocks.count())) {
        value = static_cast<i16>((value < 0 ? -1 : 1) * (std::abs(value) & ~mask));
      }
    }
    quantiser.rebuild(blocks, nullptr);
    blocks.inverse(bands, {}, coding);
  }
  return image;
}

TEST(WithoutPlane, LeavesExactlyTheOtherBits) {
  const Image image = generate(grey(136, 200), Pattern::blocks);
  const Data frame = encode(image, {.rate = {.quality = 92}, .method = Method::planes});
  const Coding coding = must(read_header(frame)).coding;
  const int top = must(inspect_layers(frame)).front().plane;
  ASSERT_GE(top, 7);
  for (int plane = 0; plane <= top; ++plane) {
    const Data less = must(without_plane(frame, plane));
    EXPECT_LT(less.size(), frame.size());
    EXPECT_TRUE(decode(less) == with_bits_missing(image, coding, 1 << plane)) << plane;
    EXPECT_TRUE(decode(must(without_plane(less, 3))) == with_bits_missing(image, coding, 1 << plane | 8)) << plane;
  }
}

TEST(Slices, TheExtremeResidualsComeBack) {
  for (const Method method : kMethods) {
    Image image = generate(grey(100, 70), Pattern::blocks);
    Image opposite = image;
    for (u8& sample : opposite.bytes) sample = static_cast<u8>(255 - sample);
    OneSlice slice(method, image.format, method == Method::truncated ? 16 : 8);
    slice.prediction = components_of(opposite);
    EXPECT_GT(psnr(slice.decode(slice.encode(image)).first, image), 50) << name(method);
  }
}

TEST(Slices, AGoodPredictionCostsNearlyNothing) {
  for (const Method method : kMethods) {
    Image prediction = generate(grey(1920, 128), Pattern::scene);
    Image image = prediction;
    OneSlice slice(method, image.format);
    slice.prediction = components_of(prediction);
    slice.coding.step = StepCode::nearest(30);
    EXPECT_TRUE(slice.encode(image).empty()) << name(method);
    EXPECT_TRUE(slice.decode({}) == std::pair(image, true)) << name(method);

    image.bytes[100000] ^= 128;
    EXPECT_GT(psnr(slice.decode(slice.encode(image)).first, image), psnr(prediction, image)) << name(method);
    EXPECT_LT(slice.size(), 150) << name(method);
  }
}

TEST(Slices, ACodeValueOutOfRangeIsDamage) {
  // One block of 4 × 4: no DC, and then diagonal 1 in base 3, whose two digits take four bits.
  OneSlice slice(Method::diagonal, grey(4, 4), 4);
  std::array<u8, 16> room{};
  RangeWriter out(room.data());
  for (const u32 count : {0, 2}) {
    CountModel model;
    out.put_count(count, model);
  }
  const Bytes service = out.finish();
  for (u8 value = 0; value < 16; ++value) {
    Data bytes{2, static_cast<u8>(service.size())};
    for (const u8 byte : service) bytes.push_back(byte);
    bytes.push_back(value);
    EXPECT_EQ(slice.decode(std::array{Layer{bytes}}).second, value < 9) << int{value};
  }
}

TEST(Slices, AnImpossibleLayerLeavesThePictureOfThoseBefore) {
  std::mt19937 random(1);
  for (const Method method : kMethods) {
    Image image = generate(grey(72, 64), Pattern::scene);
    const bool any_size = method == Method::diagonal || method == Method::truncated;
    int impossible = 0;
    for (int round = 0; round < 6; ++round) {
      OneSlice slice(method, image.format, any_size ? 4 << round % 3 : 8);
      const std::vector<Layer> whole = slice.encode(image);
      for (int trial = 0; trial < 100; ++trial) {
        std::vector<Layer> layers(whole.begin(), whole.begin() + 1 + random() % whole.size());
        Data bytes(layers.back().bytes.begin(), layers.back().bytes.end());
        for (int i = 0; i <= trial % 8; ++i) bytes[random() % bytes.size()] = static_cast<u8>(random());
        layers.back().bytes = bytes;
        if (trial % 10 == 0) layers.back().plane = static_cast<int>(random() % (kTopPlane + 1));
        slice.coding.step.code = static_cast<u16>(random() % (StepCode::kMax + 1));

        const auto [picture, valid] = slice.decode(layers);
        if (valid) continue;
        ++impossible;
        layers.pop_back();
        ASSERT_TRUE(slice.decode(layers) == std::pair(picture, true)) << name(method);
      }
    }
    EXPECT_GT(impossible, 200) << name(method);
  }
}

}  // namespace
}  // namespace tpc::test
