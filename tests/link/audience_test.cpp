// Many viewers of one sender, in simulated time.
#include <gtest/gtest.h>

#include "model/crowd.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;

const PathSettings kWide{.rate = 1.2e6, .delay = 20ms};
const PathSettings kNarrow{.rate = 400e3, .delay = 20ms};

Camera camera() {
  static const std::vector<Image> images = [] {
    std::vector<Image> all;
    all.reserve(10);
    for (unsigned i = 0; i < 10; ++i) all.push_back(generate(video(128, 96), Pattern::scene, i));
    return all;
  }();
  return {.clip = &images};
}

TEST(Audience, LosesLittleWhenOneJoinsStallsOrLeaves) {
  Camera refreshed = camera();
  refreshed.encoder = {.rate = {.bitrate_kbps = 1000}, .threads = 1, .key_int_max = 30, .intra_refresh = true};
  int kind = 0;
  for (const CrowdSettings& settings : {CrowdSettings{camera()}, {camera(), {.max_encoders = 1}}, {refreshed}}) {
    for (const Trouble trouble : {Trouble::joins, Trouble::stalls, Trouble::leaves})
      EXPECT_LT(cost_to_others(settings, kWide, kNarrow, trouble), 0.5) << kind << " " << static_cast<int>(trouble);
    ++kind;
  }
}

TEST(Audience, GivesEachWhatItsLinkCarriesFromABoundedNumberOfEncodes) {
  Crowd crowd({camera(), {.max_encoders = 2}});
  const std::array paths{kNarrow, kWide, kNarrow, kWide};
  for (const PathSettings& path : paths) crowd.join(path);
  crowd.run_until(10);
  EXPECT_EQ(crowd.encodes(), 2U);
  for (size_t viewer = 0; viewer < paths.size(); ++viewer) {
    EXPECT_GT(8 * static_cast<double>(crowd.wire_bytes(viewer)) / 10, 0.7 * paths[viewer].rate) << viewer;
    const Score score = crowd.viewing(viewer).score(3, 9);
    EXPECT_GT(score.shown, viewer == 2 ? 0.85 : 0.95) << viewer;
    EXPECT_LT(score.high_delay, 0.3) << viewer;
  }
  EXPECT_GT(crowd.viewing(1).score(3, 9).psnr, crowd.viewing(2).score(3, 9).psnr + 3);

  // The slowest of those who share takes over the encoder that comes free.
  const double shared = crowd.viewing(2).score(6, 9).psnr;
  crowd.leave(0);
  crowd.run_until(15);
  EXPECT_GT(crowd.viewing(2).score(12, 14.5).psnr, shared + 1);
  EXPECT_FALSE(crowd.viewing(2).shown().back().drifting);
}

TEST(Audience, StartsEachViewerWithAWholePicture) {
  for (const CrowdSettings& settings : {CrowdSettings{camera()}, {camera(), {.max_encoders = 1}}}) {
    Crowd crowd(settings);
    crowd.join(kWide);
    crowd.run_until(3.3);
    crowd.join(kWide);
    crowd.run_until(9);
    const Viewing::Shown& first = crowd.viewing(1).shown().at(0);
    EXPECT_TRUE(!first.info.predicted && first.time < 3.5) << first.time;
    for (const Viewing::Shown& shown : crowd.viewing(1).shown()) ASSERT_GT(shown.psnr, 25) << shown.time;
    EXPECT_FALSE(crowd.viewing(1).shown().back().drifting);
  }
}

TEST(Audience, BehindARelayAsksForTheKeyFrameThatANewViewerNeeds) {
  Crowd crowd({.camera = camera(), .to_relay = kWide});
  for (size_t viewer = 0; viewer < 2; ++viewer) {
    const double start = 3 + 4 * static_cast<double>(viewer);
    crowd.run_until(start);
    crowd.join({.rate = 4e6, .delay = 20ms});
    crowd.run_until(start + 3.5);
    const auto& shown = crowd.viewing(viewer).shown();
    const auto key = std::ranges::find_if(shown, [](const Viewing::Shown& each) { return !each.info.predicted; });
    ASSERT_NE(key, shown.end());
    EXPECT_LT(key->time, start + 0.34);
    EXPECT_FALSE(shown.back().drifting);
  }
}

TEST(Audience, BehindARelayANewViewerTooSlowForTheBaseLayerCostsTwoKeyFrames) {
  Crowd crowd({.camera = camera(), .to_relay = kWide});
  crowd.join(kWide);
  crowd.run_until(4);
  crowd.join({.rate = 200e3, .delay = 20ms});
  crowd.run_until(14);
  const auto is_new_key_frame = [](const Viewing::Shown& each) { return each.time > 4 && !each.info.predicted; };
  EXPECT_EQ(std::ranges::count_if(crowd.viewing(0).shown(), is_new_key_frame), 2);
}

TEST(SharedBase, FollowsTheMajorityAndNoSingleViewer) {
  link::SharedBase base;
  const auto after = [&](const std::vector<u32>& wishes) {
    for (int i = 0; i < 20; ++i) base.update(wishes);
    return base.kbps();
  };
  EXPECT_EQ(after({2000}), 2000U);
  EXPECT_EQ(after({2000, 300}), 2000U);
  EXPECT_EQ(after({2000, 1500}), 2000U);
  EXPECT_LT(after({2000, 9000, 9000}), 2400U);
  EXPECT_EQ(after({2000, 300, 400}), 400U);
  EXPECT_EQ(after({}), 0U);
}

}  // namespace
}  // namespace tpc::test
