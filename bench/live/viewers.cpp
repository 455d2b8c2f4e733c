// The figures of many viewers and of sound, in simulated time. Every run is the same.
//
//   viewers crowd|sound CLIP WIDTH HEIGHT
//
// CLIP is raw I420. Each line of output is a row of a table, with tabs between its cells.
#include <cstdio>

#include "clip.h"
#include "model/broadcast.h"
#include "model/crowd.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;

const PathSettings kWide{.rate = 3e6, .delay = 20ms};
const PathSettings kNarrow{.rate = 750e3, .delay = 20ms};

void crowd(const std::vector<Image>& clip) {
  const Camera raw{.clip = &clip, .settings = {.speed_preset = SpeedPreset::veryfast}};
  Camera refreshed = raw;
  refreshed.encoder = {
      .rate = {.bitrate_kbps = 2500}, .key_int_max = 0, .intra_refresh = true, .speed_preset = SpeedPreset::veryfast};
  for (const auto& [name, settings] : {std::pair("raw video, an encoder each", CrowdSettings{raw}),
                                       {"raw video, one encoder for both", {raw, {.max_encoders = 1}}},
                                       {"`tpenc intra-refresh=true`", {refreshed}},
                                       {"a relay of raw video", {.camera = raw, .to_relay = kWide}}}) {
    Crowd both(settings);
    both.join(kWide);
    both.run_until(1);
    both.join(kNarrow);
    both.run_until(14.5);
    std::printf("%s\t%.1f\t%.1f", name, both.viewing(0).score(4, 14).psnr, both.viewing(1).score(4, 14).psnr);
    for (const Trouble trouble : {Trouble::joins, Trouble::stalls, Trouble::leaves}) {
      std::printf("\t%.2f", std::max(cost_to_others(settings, kWide, kWide, trouble),
                                     cost_to_others(settings, kWide, kNarrow, trouble)));
    }
    std::printf("\n");
  }
}

void sound(const std::vector<Image>& clip) {
  struct Case {
    const char* name;
    Time delay;
    double loss;
    int burst;
  };
  const Data frame = encode(clip[0], at_bitrate(2000));
  for (const auto& [name, delay, loss, burst] : {Case{"no loss", 20ms, 0, 1},
                                                 {"5% loss", 20ms, 0.05, 1},
                                                 {"5% in bursts of eight", 20ms, 0.05, 8},
                                                 {"5% loss, 200 ms round trip", 100ms, 0.05, 1}}) {
    for (const int ppm : {-100, 100}) {
      Hop hop({.rate = 3e6, .delay = delay, .jitter = 5ms, .loss = loss, .burst = burst, .random_bursts = true}, 1);
      hop.back.settings().loss = loss;
      hop.clock_drift = 1e-6 * ppm;
      const SoundScore score = play_with_sound(hop, frame, 1h);
      std::printf("%s\t%+d\t%.3f%%\t%.0f\t%.0f\t%.0f\n", name, ppm, 100 * score.missing, 1000 * score.usual_skew,
                  1000 * score.worst_skew, 1000 * score.mean_delay);
    }
  }
}

}  // namespace
}  // namespace tpc::test

int main(int argc, char** argv) {
  using namespace tpc::test;
  if (argc != 5) return 2;
  (std::string(argv[1]) == "crowd" ? crowd : sound)(read_clip(argv[2], video(std::stoi(argv[3]), std::stoi(argv[4]))));
  return 0;
}
