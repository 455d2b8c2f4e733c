// The C API does what the C++ one does, and refuses misuse with a cause.
#include <gtest/gtest.h>

#include <algorithm>
#include <memory>

#include "support/coding.h"
#include "tpc/tpc.h"

namespace tpc::test {
namespace {

tpc_frame frame_of(const Data& bytes) { return {bytes.data(), bytes.size()}; }

tpc_picture picture_of(const Image& image) {
  const ConstPicture view = image.view();
  tpc_picture picture{static_cast<int>(view.pixel_format), view.width, view.height, {}, {}};
  std::ranges::copy(view.planes, picture.planes);
  std::ranges::copy(view.strides, picture.strides);
  return picture;
}

std::int64_t value_in(const Data& frame, int key) {
  std::int64_t value = -1;
  EXPECT_EQ(tpc_inspect(frame_of(frame), key, &value), TPC_OK) << tpc_error_message();
  return value;
}

class CApi : public testing::Test {
 protected:
  void SetUp() override { set(TPC_FRAME_RATE_NUMERATOR, 30); }

  void set(int key, std::int64_t value) { ASSERT_EQ(tpc_encoder_set(encoder.get(), key, value), TPC_OK) << key; }

  Data encoded(const Image& source, std::int64_t time = TPC_NO_TIME, std::int64_t duration = TPC_NO_TIME) {
    const tpc_picture view = picture_of(source);
    tpc_frame frame{};
    EXPECT_EQ(tpc_encode(encoder.get(), &view, time, duration, &frame), TPC_OK) << tpc_error_message();
    return {frame.bytes, frame.bytes + frame.size};
  }

  unsigned flags_after(const Data& frame) {
    unsigned flags = ~0U;
    EXPECT_EQ(tpc_decode(decoder.get(), frame_of(frame), &picture, &flags), TPC_OK) << tpc_error_message();
    return flags;
  }

  const Image image = generate(video(320, 200), Pattern::scene);
  tpc_picture picture{};
  std::unique_ptr<tpc_encoder, void (*)(tpc_encoder*)> encoder{tpc_encoder_new(), tpc_encoder_free};
  std::unique_ptr<tpc_decoder, void (*)(tpc_decoder*)> decoder{tpc_decoder_new(), tpc_decoder_free};
  std::unique_ptr<tpc_cutter, void (*)(tpc_cutter*)> cutter{tpc_cutter_new(), tpc_cutter_free};
};

TEST_F(CApi, GivesTheSameBytesAsTheCppApi) {
  set(TPC_QUALITY, 60);
  set(TPC_KEY_INT_MAX, 4);
  set(TPC_INTRA_REFRESH, 1);
  set(TPC_BASE_BITRATE, 300);
  Rate rate{.quality = 60, .base_bitrate_kbps = 300};
  Encoder twin = must(Encoder::create(image.format, {.rate = rate, .key_int_max = 4, .intra_refresh = true}));
  for (unsigned i = 0; i < 6; ++i) {
    const Image next = generate(image.format, Pattern::scene, i);
    EXPECT_TRUE(encoded(next) == encode(twin, next)) << i;
    set(TPC_BITRATE, rate.bitrate_kbps += 400);
    ASSERT_TRUE(twin.set_rate(rate).ok());
  }
}

TEST_F(CApi, ASpeedPresetGivesFormat2) {
  EXPECT_EQ(tpc_encoder_set(encoder.get(), TPC_SPEED_PRESET, TPC_MEDIUM + 1), TPC_UNSUPPORTED);
  set(TPC_SPEED_PRESET, TPC_MEDIUM);
  const Data frame = encoded(image);
  EXPECT_TRUE(frame == encode(image, {.speed_preset = SpeedPreset::medium}));
  EXPECT_EQ(value_in(frame, TPC_FORMAT_VERSION), 2);
  EXPECT_EQ(value_in(encode(image), TPC_FORMAT_VERSION), 1);
}

TEST_F(CApi, LosslessComesBackInEveryFormatThroughOneDecoder) {
  for (const PixelFormat format : all_pixel_formats()) {
    encoder.reset(tpc_encoder_new());
    set(TPC_LOSSLESS, 1);
    const Image source = generate(video(67, 35, format), Pattern::scene);
    ASSERT_EQ(flags_after(encoded(source)), 0U);
    EXPECT_EQ(picture.pixel_format, static_cast<int>(format));
    EXPECT_TRUE(std::equal(source.bytes.begin(), source.bytes.end(), picture.planes[0])) << name(format);
  }
}

TEST_F(CApi, InspectsWhatWasSet) {
  const std::pair<int, std::int64_t> values[]{{TPC_FRAME_RATE_NUMERATOR, 30000},
                                              {TPC_FRAME_RATE_DENOMINATOR, 1001},
                                              {TPC_ASPECT_NUMERATOR, 16},
                                              {TPC_ASPECT_DENOMINATOR, 11},
                                              {TPC_RANGE, 2},
                                              {TPC_MATRIX, 9},
                                              {TPC_TRANSFER, 16},
                                              {TPC_PRIMARIES, 12}};
  for (const auto& [key, value] : values) set(key, value);
  const Data frame = encoded(image, 2'000'000'000, 40'000'000);
  for (const auto& [key, value] : values) EXPECT_EQ(value_in(frame, key), value) << key;
  EXPECT_EQ(value_in(frame, TPC_WIDTH), 320);
  EXPECT_EQ(value_in(frame, TPC_HEIGHT), 200);
  EXPECT_EQ(value_in(frame, TPC_SIZE), std::ssize(frame));
  EXPECT_EQ(value_in(frame, TPC_TIME_NS), 2'000'000'000);
  EXPECT_EQ(value_in(frame, TPC_DURATION_NS), 40'000'000);
  EXPECT_EQ(value_in(encoded(image), TPC_TIME_NS), TPC_NO_TIME);
}

TEST_F(CApi, ReportsDriftUntilAForcedKeyFrame) {
  set(TPC_KEY_INT_MAX, 60);
  EXPECT_EQ(flags_after(encoded(image)), 0U);
  EXPECT_EQ(value_in(encoded(image), TPC_SEEK_POINT), 0);
  EXPECT_EQ(flags_after(encoded(image)), TPC_DECODED_DRIFTING);
  ASSERT_EQ(tpc_encoder_force_base(encoder.get()), TPC_OK);
  EXPECT_EQ(flags_after(encoded(image)), 0U);
  EXPECT_EQ(value_in(encoded(image), TPC_SEEK_POINT), 0);
}

TEST_F(CApi, TellsCutFromDamagedFromForeign) {
  Data frame = encoded(image);
  EXPECT_EQ(flags_after({frame.begin(), frame.end() - 500}), TPC_DECODED_CUT);
  frame[frame.size() - 20] ^= 1;
  EXPECT_NE(flags_after(frame) & TPC_DECODED_DAMAGED, 0U);
  EXPECT_EQ(tpc_decode(decoder.get(), {frame.data(), 6}, &picture, nullptr), TPC_SHORT_HEADER);
  EXPECT_EQ(tpc_decode(decoder.get(), frame_of(Data(100, 7)), &picture, nullptr), TPC_NOT_A_FRAME);
}

TEST_F(CApi, CutsEvenItsOwnOutput) {
  const Data whole = encoded(image);
  tpc_frame frame = frame_of(whole);
  for (const std::size_t budget : {1500, 750}) {
    ASSERT_EQ(tpc_cutter_set(cutter.get(), TPC_BITRATE, budget * 8 * 30 / 1000), TPC_OK);
    ASSERT_EQ(tpc_cut(cutter.get(), frame, &frame), TPC_OK);
    EXPECT_TRUE(Data(frame.bytes, frame.bytes + frame.size) == cut_to(whole, {.max_size = budget}));
  }
  ASSERT_EQ(tpc_cutter_set(cutter.get(), TPC_BITRATE, 1), TPC_OK);
  ASSERT_EQ(tpc_cut(cutter.get(), frame, &frame), TPC_OK);
  EXPECT_EQ(frame.size, 0U);
}

TEST_F(CApi, RefusesMisuseAndGoesOn) {
  EXPECT_EQ(tpc_encoder_set(nullptr, TPC_BITRATE, 1), TPC_INVALID_ARGUMENT);
  EXPECT_STREQ(tpc_error_message(), "a pointer is null");
  EXPECT_EQ(tpc_encoder_set(encoder.get(), TPC_MAX_PIXELS, 1), TPC_UNSUPPORTED);
  EXPECT_EQ(tpc_encoder_set(encoder.get(), TPC_BITRATE, -1), TPC_INVALID_ARGUMENT);
  EXPECT_EQ(tpc_encoder_set(encoder.get(), TPC_BITRATE, std::int64_t{1} << 32), TPC_INVALID_ARGUMENT);
  EXPECT_EQ(tpc_encoder_set(encoder.get(), TPC_LOSSLESS, 2), TPC_INVALID_ARGUMENT);

  const Data first = encoded(image);
  EXPECT_EQ(tpc_encoder_set(encoder.get(), TPC_LOSSLESS, 1), TPC_INVALID_ARGUMENT);
  EXPECT_EQ(tpc_encoder_set(encoder.get(), TPC_QUALITY, 101), TPC_INVALID_ARGUMENT);
  tpc_frame frame{};
  picture = picture_of(image);
  picture.width = 100;
  EXPECT_EQ(tpc_encode(encoder.get(), &picture, 0, 0, &frame), TPC_INVALID_ARGUMENT);
  EXPECT_EQ(encoded(image).size(), first.size());

  ASSERT_EQ(tpc_decoder_set(decoder.get(), TPC_MAX_PIXELS, 1000), TPC_OK);
  EXPECT_EQ(tpc_decode(decoder.get(), frame_of(first), &picture, nullptr), TPC_TOO_LARGE);
}

TEST_F(CApi, RefusesAValueOutOfRangeAtOnce) {
  const std::pair<int, std::int64_t> values[]{{TPC_QUALITY, 0},          {TPC_QUALITY, 101},
                                              {TPC_DROP_PLANES, 32},     {TPC_VBV_MS, 10001},
                                              {TPC_THREADS, 65},         {TPC_BLOCK_SIZE, 32},
                                              {TPC_METHOD, -1},          {TPC_RANGE, 3},
                                              {TPC_ASPECT_NUMERATOR, 0}, {TPC_FRAME_RATE_DENOMINATOR, 0}};
  for (const auto& [key, value] : values) {
    EXPECT_EQ(tpc_encoder_set(encoder.get(), key, value), TPC_INVALID_ARGUMENT) << key;
  }
  EXPECT_EQ(tpc_encoder_set(encoder.get(), TPC_METHOD, 200), TPC_UNSUPPORTED);
  EXPECT_EQ(tpc_decoder_set(decoder.get(), TPC_THREADS, 65), TPC_INVALID_ARGUMENT);
  EXPECT_TRUE(encoded(image) == encode(image));
}

TEST_F(CApi, NamesItsRelease) {
  const int number = tpc_version_number();
  EXPECT_EQ(tpc_version(), std::to_string(number / 10000) + "." + std::to_string(number / 100 % 100) + "." +
                               std::to_string(number % 100));
  EXPECT_GE(number, 10000);
}

TEST_F(CApi, AResetDecoderLacksItsReferenceUntilALossIsReported) {
  set(TPC_KEY_INT_MAX, 100);
  const auto next_flags = [&] {
    unsigned flags = ~0U;
    EXPECT_EQ(tpc_decode(decoder.get(), frame_of(encoded(image)), &picture, &flags), TPC_OK);
    return flags;
  };
  EXPECT_EQ(tpc_decoder_reset(nullptr), TPC_INVALID_ARGUMENT);
  ASSERT_EQ(tpc_decoder_reset(decoder.get()), TPC_OK);
  EXPECT_EQ(next_flags(), 0U);
  EXPECT_EQ(next_flags(), 0U);
  ASSERT_EQ(tpc_decoder_reset(decoder.get()), TPC_OK);
  EXPECT_EQ(next_flags(), TPC_DECODED_DRIFTING | TPC_DECODED_INCOMPLETE);
  ASSERT_EQ(tpc_encoder_report_loss(encoder.get()), TPC_OK);
  EXPECT_EQ(next_flags(), 0U);
}

TEST_F(CApi, AFirstPictureThatIsRefusedFixesNothing) {
  picture = {TPC_NV12, 64, 64, {}, {}};
  tpc_frame frame{};
  EXPECT_EQ(tpc_encode(encoder.get(), &picture, TPC_NO_TIME, TPC_NO_TIME, &frame), TPC_INVALID_ARGUMENT);
  set(TPC_LOSSLESS, 1);
  EXPECT_EQ(value_in(encoded(image), TPC_WIDTH), 320);
}

}  // namespace
}  // namespace tpc::test
