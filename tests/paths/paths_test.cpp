// Real footage through every code path that this processor has, with and without PEXT. Each must give the scalar
// path's bytes and pictures. TPC_TEST_SECONDS sets the length of each case: 0.4 by default, and 20 in CI.
#include <gtest/gtest.h>

#include <cstdlib>

#include "support/coding.h"

namespace tpc::test {
namespace {

struct Case {
  const char* name;
  std::string path;
  std::string filters;
  VideoFormat format;
  EncoderSettings settings;
};

void PrintTo(const Case& each, std::ostream* out) { *out << each.name; }

// A window that wanders over the picture, so that no two frames are alike however often a file repeats.
std::string wander(int width, int height) {
  return "scale=" + std::to_string(width) + ":" + std::to_string(height) +
         ",loop=-1:250,crop=iw*0.7:ih*0.7:'iw*0.15*(1+sin(n/47))':'ih*0.15*(1+cos(n/31))'";
}

std::vector<Case> cases() {
  const EncoderSettings predicted{.rate = {.bitrate_kbps = 1500}, .key_int_max = 50};
  const EncoderSettings refresh{
      .rate = {.bitrate_kbps = 2500, .base_bitrate_kbps = 900}, .key_int_max = 20, .intra_refresh = true};
  return {
      {"KeyFrames", photograph_path(0), wander(1400, 900), video(960, 544), at_quality(85)},
      {"KeyFramesAtABitrate", clip_path(), wander(960, 540), video(640, 360, PixelFormat::nv12), at_bitrate(4000)},
      {"KeyFramesOfAScreen", screen_clip_path(), wander(960, 540), video(650, 366, PixelFormat::bgrx), at_quality(70)},
      {"Predicted", clip_path(), wander(960, 540), video(640, 360), predicted},
      {"PredictedScreen", screen_clip_path(), "loop=-1:250", video(854, 480), {.key_int_max = 300}},
      {"RefreshAndBaseLayer", photograph_path(1), wander(800, 600), video(501, 283, PixelFormat::yuy2), refresh},
      {"Predicted12Bits", photograph_path(2), wander(640, 480), video(426, 240, PixelFormat::i422_12), predicted},
      {"Veryfast",
       clip_path(),
       wander(640, 360),
       video(426, 240),
       {.rate = {.bitrate_kbps = 400}, .key_int_max = 50, .speed_preset = SpeedPreset::veryfast}},
      {"MediumScreen",
       screen_clip_path(),
       "loop=-1:250,crop=426:240",
       video(426, 240, PixelFormat::bgrx),
       {.key_int_max = 300, .speed_preset = SpeedPreset::medium}},
      {"MediumRefreshAndBaseLayer",
       photograph_path(1),
       wander(480, 360),
       video(301, 183, PixelFormat::i422_10),
       {.rate = {.bitrate_kbps = 700, .base_bitrate_kbps = 300},
        .key_int_max = 20,
        .intra_refresh = true,
        .speed_preset = SpeedPreset::medium}},
      {"Lossless", photograph_path(2), wander(640, 480), video(426, 240), {.lossless = true}},
      {"LosslessPredicted",
       clip_path(),
       wander(640, 360),
       video(320, 180, PixelFormat::i420_10),
       {.lossless = true, .key_int_max = 30}},
  };
}

// An encoder, and decoders for whole and for cut frames, on one path.
struct Codec {
  Codec(const Case& each, CodePath on) : path(on) {
    const ForcedPath forced(on);
    encoder.emplace(must(Encoder::create(each.format, each.settings)));
    whole.emplace(must(Decoder::create()));
    cut.emplace(must(Decoder::create()));
  }

  CodePath path;
  std::optional<Encoder> encoder;
  std::optional<Decoder> whole;
  std::optional<Decoder> cut;
};

class Paths : public testing::TestWithParam<Case> {};

INSTANTIATE_TEST_SUITE_P(, Paths, testing::ValuesIn(cases()), testing::PrintToStringParamName());

TEST_P(Paths, GiveTheSameBytesAndPictures) {
  const Case& each = GetParam();
  const char* seconds = std::getenv("TPC_TEST_SECONDS");
  const int frames = seconds != nullptr ? 30 * std::stoi(seconds) : 12;
  ASSERT_GT(frames, 0);
  std::vector<Codec> codecs;
  for (const CodePath path : supported_code_paths()) codecs.emplace_back(each, path);
  Codec& scalar = codecs.front();

  Footage footage(each.path, each.format, frames, each.filters);
  Image source(each.format);
  for (int i = 0; i < frames; ++i) {
    footage.read(source);
    const Data frame = encode(*scalar.encoder, source);
    const Data prefix = cut_to(frame, {.max_size = frame.size() * (1 + i % 7) / 8});
    const Image picture = decode(*scalar.whole, frame);
    const Image cut_picture = decode(*scalar.cut, prefix);
    ASSERT_TRUE(!each.settings.lossless || picture == source) << "frame " << i;
    for (Codec& codec : std::span(codecs).subspan(1)) {
      SCOPED_TRACE(describe(codec.path) + ", frame " + std::to_string(i));
      ASSERT_TRUE(encode(*codec.encoder, source) == frame) << "other bytes";
      ASSERT_TRUE(decode(*codec.whole, frame) == picture) << "another picture";
      ASSERT_TRUE(decode(*codec.cut, prefix) == cut_picture) << "another picture from the cut frame";
    }
  }
}

}  // namespace
}  // namespace tpc::test
