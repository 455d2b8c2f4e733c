// The same bytes and pictures on every code path and thread count.
#include <gtest/gtest.h>

#include <filesystem>
#include <thread>

#include "support/coding.h"

namespace tpc::test {
namespace {

// Frames, their pictures, and the pictures of their halves, end to end.
Data transcript(const VideoFormat& format, EncoderSettings settings, int threads) {
  settings.threads = threads;
  Encoder encoder = must(Encoder::create(format, settings));
  Decoder whole = must(Decoder::create({.threads = threads}));
  Decoder halved = must(Decoder::create({.threads = threads}));
  Data all;
  for (unsigned i = 0; i < (settings.key_int_max == 1 ? 1 : 3); ++i) {
    const Data frame = encode(encoder, generate(format, Pattern::scene, i));
    for (const Data& part :
         {frame, decode(whole, frame).bytes, decode(halved, cut_to(frame, {frame.size() / 2})).bytes}) {
      all.insert(all.end(), part.begin(), part.end());
    }
  }
  return all;
}

std::vector<std::pair<VideoFormat, EncoderSettings>> cases() {
  VideoFormat interlaced = video(70, 270, PixelFormat::uyvy);
  interlaced.interlacing = Interlacing::interleaved;
  std::vector<std::pair<VideoFormat, EncoderSettings>> all{
      {video(201, 263), at_bitrate(3000)},
      {video(90, 270, PixelFormat::nv12), {.rate = {.bitrate_kbps = 900, .base_bitrate_kbps = 400}, .key_int_max = 60}},
      {video(70, 140, PixelFormat::bgrx), {.lossless = true, .key_int_max = 3, .intra_refresh = true}},
      {video(70, 140, PixelFormat::i422_12), {.rate = {.bitrate_kbps = 900}, .key_int_max = 60}},
      {interlaced, {.key_int_max = 60}},
      {video(201, 390), {.rate = {.bitrate_kbps = 900}, .key_int_max = 60, .speed_preset = SpeedPreset::veryfast}},
      {video(90, 270, PixelFormat::nv12),
       {.rate = {.bitrate_kbps = 900, .base_bitrate_kbps = 400},
        .key_int_max = 3,
        .intra_refresh = true,
        .speed_preset = SpeedPreset::medium}},
      {interlaced, {.key_int_max = 60, .speed_preset = SpeedPreset::medium}}};
  for (int method = 1; method < kMethodCount; ++method) {
    all.push_back({video(70, 140), {.method = static_cast<Method>(method), .key_int_max = 60}});
  }
  return all;
}

TEST(Sameness, OnEveryCodePath) {
  for (const auto& [format, settings] : cases()) {
    const Data expected = transcript(format, settings, 1);
    for (const CodePath path : supported_code_paths()) {
      const ForcedPath forced(path);
      EXPECT_TRUE(transcript(format, settings, 1) == expected) << describe(path) << ", " << name(format.pixel_format);
    }
  }
}

TEST(Sameness, OnEveryThreadCount) {
  for (const auto& [format, settings] : cases()) {
    const Data expected = transcript(format, settings, 1);
    for (const int threads : {0, 2, 5}) EXPECT_TRUE(transcript(format, settings, threads) == expected) << threads;
  }
}

TEST(Sameness, WhenCodecsShareThePool) {
  const auto [format, settings] = cases()[1];
  const Data expected = transcript(format, settings, 1);
  std::array<Data, 6> results;
  {
    std::vector<std::jthread> callers;
    callers.reserve(results.size());
    for (Data& result : results)
      callers.emplace_back([&result, f = format, s = settings] { result = transcript(f, s, 3); });
  }
  for (const Data& result : results) EXPECT_TRUE(result == expected);
}

TEST(CodePaths, AMisspeltOneIsAnError) {
  const ForcedPath restores(CodePath{});
  setenv("TPC_SIMD", "avx", 1);
  EXPECT_STREQ(Decoder::create().status().message(), "TPC_SIMD must be scalar, sse4, avx2, avx512 or neon");
}

TEST(Threads, TwentyEncodersShareOneSet) {
  const auto running = [] { return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {}); };
  std::vector<Encoder> encoders;
  encoders.reserve(20);
  const auto add = [&] { encoders.push_back(must(Encoder::create(video(64, 1024), {.threads = 4}))); };
  add();
  const auto with_one = running();
  EXPECT_GE(with_one, 4);
  while (encoders.size() < 20) add();
  EXPECT_LE(running(), with_one);
}

}  // namespace
}  // namespace tpc::test
