// Key frame requests and loss reports: what they cost the viewers who did not send them.
#include <gtest/gtest.h>

#include "support/streams.h"

namespace tpc::test {
namespace {

const VideoFormat kFormat = video(320, 192);

struct Coded {
  Frames frames;
  std::vector<FrameInfo> infos;

  [[nodiscard]] int key_frames(int from) const {
    return static_cast<int>(
        std::count_if(infos.begin() + from, infos.end(), [](auto& info) { return !info.predicted; }));
  }
};

Coded code(const std::function<const Image&(int)>& picture, int count, const EncoderSettings& settings,
           const std::function<FrameOptions(int)>& options) {
  Encoder encoder = must(Encoder::create(kFormat, settings));
  Coded coded;
  for (int i = 0; i < count; ++i) {
    coded.frames.push_back(encode(encoder, picture(i), options(i)));
    coded.infos.push_back(must(inspect(coded.frames.back())));
  }
  return coded;
}

// A frame's budget holds a small part of either picture, so a key frame is coarse.
TEST(Healing, PredictionResumesAfterARequestOrASceneCut) {
  const Image first = generate(kFormat, Pattern::noise, 1);
  const Image second = generate(kFormat, Pattern::noise, 2);
  for (const Rate& rate : {Rate{.bitrate_kbps = 900}, Rate{.bitrate_kbps = 3000, .base_bitrate_kbps = 900},
                           Rate{.quality = 95, .base_bitrate_kbps = 900}}) {
    for (const bool cut : {false, true}) {
      const Coded coded = code([&](int i) -> const Image& { return cut && i >= 50 ? second : first; }, 100,
                               {.rate = rate, .key_int_max = 200, .intra_refresh = true},
                               [&](int i) { return FrameOptions{.force_base = !cut && i == 50}; });
      const std::vector<Image> shown = decode_all(coded.frames);
      EXPECT_EQ(coded.key_frames(51), 0) << rate.bitrate_kbps << " " << cut;
      EXPECT_TRUE(cut || !coded.infos[50].predicted);
      EXPECT_GT(psnr(cut ? second : first, shown[99]), psnr(first, shown[49]) - 1) << rate.bitrate_kbps << " " << cut;
    }
  }
}

TEST(Healing, LossReportsLeaveARefreshedStreamAsItIs) {
  const Image still = generate(kFormat, Pattern::scene);
  const auto stream = [&](bool reports) {
    return code([&](int) -> const Image& { return still; }, 130,
                {.rate = {.bitrate_kbps = 300}, .key_int_max = 0, .intra_refresh = true},
                [&](int i) { return FrameOptions{.picture_lost = reports && i % 15 == 14}; });
  };
  EXPECT_TRUE(stream(true).frames == stream(false).frames);
}

TEST(Healing, ALossReportHurriesALongSweep) {
  Image picture(kFormat);
  const Coded coded =
      code([&](int i) -> const Image& { return picture = generate(kFormat, Pattern::scene, i); }, 150,
           {.key_int_max = 1000, .intra_refresh = true}, [](int i) { return FrameOptions{.picture_lost = i == 20}; });
  EXPECT_EQ(coded.key_frames(1), 0);
  EXPECT_EQ(coded.infos.back().sweep_length, 1000);
  Decoder late = must(Decoder::create());
  DecodedFrame decoded = must(late.decode(coded.frames[19], picture.canvas()));
  EXPECT_TRUE(decoded.incomplete);
  for (int i = 20; i < 150; ++i) decoded = must(late.decode(coded.frames[i], picture.canvas()));
  EXPECT_FALSE(decoded.drifting || decoded.incomplete);
  EXPECT_TRUE(picture == decode_all(coded.frames).back());
}

TEST(Healing, EndlessLossReportsGiveAKeyFrameAtOnceAnotherAfterASecondAndThenEveryTwo) {
  const Image still = generate(kFormat, Pattern::scene);
  const Coded coded = code([&](int) -> const Image& { return still; }, 135, {.key_int_max = 1000},
                           [](int i) { return FrameOptions{.picture_lost = i >= 10}; });
  EXPECT_EQ(coded.key_frames(1), 3);
  EXPECT_FALSE(coded.infos[10].predicted || coded.infos[40].predicted || coded.infos[100].predicted);
}

}  // namespace
}  // namespace tpc::test
