// What the header carries, and what becomes of bytes that are wrong.
#include <gtest/gtest.h>

#include "runtime/checksum.h"
#include "stream/fields.h"
#include "stream/header.h"
#include "support/coding.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;

// Changes the header's bytes before its checksum, and then makes that and the sizes right again.
template <class Change>
Data with_header_bytes(const Data& frame, const Change& change) {
  const size_t size = must(inspect(frame)).header_size;
  Data result(frame.begin(), frame.begin() + static_cast<ptrdiff_t>(size) - 4);
  change(result);
  result.resize(result.size() + 4);
  result[5] = static_cast<u8>(result.size());
  restate_length(result, load<u32>(&result[6]) + result.size() - size, load<u32>(&result[10]));
  result.insert(result.end(), frame.begin() + static_cast<ptrdiff_t>(size), frame.end());
  return result;
}

TEST(Header, ChecksumIsCrc32c) {
  const Data digits{'1', '2', '3', '4', '5', '6', '7', '8', '9'};
  EXPECT_EQ(checksum(digits), 0xE3069283);
}

TEST(Header, CarriesAllThatDescribesThePicture) {
  Image image = generate(video(40, 30, PixelFormat::p010), Pattern::scene);
  EXPECT_LE(must(inspect(encode(image))).header_size, 48U);

  image.format.frame_rate = {30000, 1001};
  image.format.pixel_aspect = {16, 11};
  image.format.colour = {Range::full,
                         9,
                         16,
                         9,
                         kChromaLeft | kChromaTop,
                         MasteringDisplay{{1, 2, 3, 4, 5, 6, 7, 65535}, 10000000, 50},
                         ContentLight{1000, 400}};
  image.format.interlacing = Interlacing::mixed;
  image.format.field_order = FieldOrder::bottom_first;
  const FrameOptions options{{-1234567891234ns, 50ms}, {.interlaced = true, .repeat_first = true}};
  Encoder encoder = must(Encoder::create(image.format));
  const FrameInfo info = must(inspect(cut_to(encode(encoder, image, options), {0})));
  EXPECT_EQ(info.format, image.format);
  EXPECT_EQ(info.timing, options.timing);
  EXPECT_EQ(info.fields, options.fields);
}

TEST(Header, SaysWhyItIsRefused) {
  const Data frame = encode(generate(video(64, 64), Pattern::scene));
  const auto error_of = [&](const auto& change) { return inspect(with_header_bytes(frame, change)).status().error(); };
  EXPECT_EQ(inspect(Data(100, 7)).status().error(), Error::not_a_frame);
  EXPECT_EQ(error_of([](Data& header) { header[4] = 3; }), Error::newer_version);
  // Version 1 has neither the tree tools nor their extensions.
  EXPECT_EQ(error_of([](Data& header) { header[34] = 3 << 3; }), Error::damaged);
  EXPECT_EQ(error_of([](Data& header) { header.insert(header.end(), {0x81, 4, 0, 0, 0, 0}); }), Error::newer_version);
  EXPECT_EQ(error_of([](Data& header) { header.insert(header.end(), {0xC0, 1, 0}); }), Error::newer_version);
  EXPECT_EQ(error_of([](Data& header) { header.insert(header.end(), {0x40, 9, 0}); }), Error::damaged);
  EXPECT_EQ(error_of([](Data& header) { header[9] = 0x7F; }), Error::too_large);
  EXPECT_EQ(error_of([](Data& header) { header[25] = 0x7F; }), Error::too_large);
  EXPECT_EQ(error_of([](Data& header) { header[24] = 0; }), Error::damaged);
  EXPECT_STREQ(must(Decoder::create({.max_pixels = 4095})).inspect(frame).status().message(),
               "the frame has more pixels than max-pixels allows");
}

TEST(Header, AnUnknownOptionalExtensionIsSkippedAndSurvivesACut) {
  const Data frame = encode(generate(video(64, 64), Pattern::scene));
  const auto extend = [](Data& header) { header.insert(header.end(), {0x40, 2, 7, 7}); };
  const Data extended = with_header_bytes(frame, extend);
  EXPECT_TRUE(decode(extended) == decode(frame));
  EXPECT_EQ(cut_to(extended, {304}), with_header_bytes(cut_to(frame, {300}), extend));
}

TEST(Damage, AnyFlippedByteIsFoundAndActsAsACut) {
  const Image image = generate(video(96, 136), Pattern::scene);
  const Data whole = encode(image, at_quality(85));
  const Data before = encode(generate(image.format, Pattern::blocks), at_quality(1));
  const Image last_picture = decode(before);
  Decoder decoder = must(Decoder::create({.threads = 1}));
  Image picture(image.format);
  for (const Data& frame : {whole, cut_to(whole, {whole.size() * 2 / 3})}) {
    const std::vector<LayerInfo> layers = must(inspect_layers(frame));
    for (size_t at = 0; at < frame.size(); at += at < 200 ? 1 : 13) {
      Data damaged = frame;
      damaged[at] ^= 1 << at % 8;
      decode(decoder, before);
      const Result<DecodedFrame> result = decoder.decode(damaged, picture.canvas());
      if (at < must(inspect(frame)).header_size) {
        ASSERT_FALSE(result.ok()) << at;
        continue;
      }
      ASSERT_EQ(must(result).damage.error(), Error::damaged) << at;
      const std::vector<LayerInfo> kept = must(inspect_layers(damaged));
      ASSERT_EQ(result->repeated, kept.empty()) << at;
      const size_t end = kept.empty() ? 0 : kept.back().offset + kept.back().size;
      ASSERT_LE(end, at);
      ASSERT_GE(end + 1024, at / 3) << "good data is lost";
      ASSERT_TRUE(picture == (kept.empty() ? last_picture : decode(decoder, cut_to(frame, {end})))) << at;
    }
    EXPECT_TRUE(decode(decoder, frame) == decode(frame));
  }
}

TEST(Damage, ACutDoesNotVouchForIt) {
  const Data frame = encode(generate(video(256, 256), Pattern::scene));
  const size_t limit = frame.size() / 2;
  const Data clean = cut_to(frame, {limit});
  for (size_t at = 100; at < clean.size(); at += 37) {
    Data damaged = frame;
    damaged[at] ^= 0x10;
    const CutFrame result = must(cut(damaged, {limit}));
    Image picture(must(inspect(frame)).format);
    const Status damage = must(must(Decoder::create({.threads = 1})).decode(joined(result), picture.canvas())).damage;
    ASSERT_TRUE(result.damaged ? result.size() <= at || !damage.ok() : !damage.ok()) << at;
  }
}

TEST(Interlacing, FieldsDoNotSmear) {
  VideoFormat format = video(128, 96, PixelFormat::gray8);
  format.interlacing = Interlacing::interleaved;
  Image image = generate(format, Pattern::noise);
  for (ptrdiff_t y = 1; y < format.height; y += 2) std::fill_n(&image.bytes[y * format.width], format.width, 128);
  const Image decoded = decode(encode(image, at_quality(20)));
  for (ptrdiff_t y = 1; y < format.height; y += 2) {
    EXPECT_EQ(std::count(&decoded.bytes[y * format.width], &decoded.bytes[y * format.width] + format.width, 128),
              format.width);
  }
}

}  // namespace
}  // namespace tpc::test
