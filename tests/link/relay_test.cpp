// Repairs through a relay, and a sender that is lied to. In simulated time.
#include <gtest/gtest.h>

#include <random>

#include "model/hop.h"
#include "model/memory.h"
#include "model/simulation.h"
#include "support/streams.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;

const std::vector<Image>& footage() {
  static const std::vector<Image> images = [] {
    std::vector<Image> all;
    all.reserve(10);
    for (unsigned i = 0; i < 10; ++i) all.push_back(generate(video(192, 128), Pattern::scene, i));
    return all;
  }();
  return images;
}

TEST(Relay, PassesRepairsOnAndAsksForThemItself) {
  for (u32 seed = 1; seed <= 3; ++seed) {
    const PathSettings path{.delay = 20ms, .loss = 0.05, .burst = 4, .random_bursts = true};
    const link::SenderSettings settings{.mtu = 512, .limits = {.least = 4e6}, .ssrc = 1};
    Hop first(path, seed, settings);
    Hop second(path, seed + 10, settings);
    Viewing viewing({.clip = &footage(), .settings = {.quality = 95, .speed_preset = SpeedPreset::ultrafast}});
    i64 index = 0;
    for (Time now{}; now < 16s; now += 1ms) {
      if (now == 15s) first.forward.settings().loss = second.forward.settings().loss = 0;
      if (now >= time_at(static_cast<int>(index))) {
        if (const auto send = viewing.film(index++, first.sender, now)) send(now);
      }
      for (const auto& timed : first.advance(now).frames) must(second.sender.push(timed.frame.bytes, {now}, now));
      first.receiver.request_picture(second.sender.take_picture_request(now));
      for (const auto& timed : second.advance(now).frames)
        viewing.show(timed.frame.bytes, second.receiver, link::seconds(now));
    }
    EXPECT_GT(first.sender.stats().frames_repaired, 10U);
    EXPECT_GT(second.sender.stats().frames_repaired, 10U);
    EXPECT_FALSE(viewing.shown().back().drifting);
    EXPECT_EQ(std::ranges::count_if(
                  viewing.shown(), [](const Viewing::Shown& shown) { return shown.time > 3 && !shown.info.predicted; }),
              0)
        << seed;
  }
}

// Each report says that nearly all packets were lost, or that all arrived at once, or something at random.
TEST(Forgery, NeitherRaisesTheRateNorGrowsTheSender) {
  constexpr double kCeiling = 1e6;
  for (int kind = 0; kind < 3; ++kind) {
    link::Sender sender = must(link::Sender::create({.limits = {.greatest = kCeiling}, .ssrc = 1}, {}));
    Viewing viewing({.clip = &footage()});
    std::mt19937 random(kind);
    size_t bytes = 0;
    size_t settled_memory = 0;
    link::Datagram datagram;
    i64 index = 0;
    for (Time now{}; now < 30s; now += 2ms) {
      if (now >= time_at(static_cast<int>(index))) {
        if (const auto send = viewing.film(index++, sender, now)) send(now);
      }
      while (sender.pop(now, datagram)) bytes += datagram.bytes.size() + link::kNetworkOverhead;
      link::ArrivalReport report{static_cast<u16>(datagram.index - 19),
                                 static_cast<u32>(kind == 2 ? random() : now / 15us)};
      for (int i = 0; i < 20; ++i) {
        const bool received = kind == 0 ? i == 19 && random() % 8 == 0 : kind == 1 || random() % 2 == 0;
        report.packets.push_back(
            {received, received ? std::optional(link::AgeTicks(kind == 2 ? random() % 99 : 0)) : std::nullopt});
      }
      const link::ReceiverState state{2, 2, 0xFFFF, static_cast<u16>(random()),
                                      kind == 2 ? static_cast<u32>(random()) : 0};
      sender.receive(link::write_control(
                         {.arrivals = report, .picture_lost = true, .key_frame_request = 0, .receiver = state}, 2, 1),
                     now);
      if (now == 15s) settled_memory = allocated();
    }
    EXPECT_LT(8 * static_cast<double>(bytes) / 30, 1.06 * kCeiling) << kind;
    EXPECT_LT(allocated(), settled_memory + 500000) << kind;
  }
}

// bench/live/run does a whole day of this.
TEST(Memory, StaysFlatOnABadLink) {
  const std::vector<Image> small{generate(video(32, 32), Pattern::noise, 1),
                                 generate(video(32, 32), Pattern::noise, 2)};
  Simulation simulation(
      {.rate = 400e3, .delay = 60ms, .jitter = 10ms, .loss = 0.15, .burst = 4, .random_bursts = true});
  simulation.return_path().loss = 0.15;
  simulation.add_stream({.camera = {.clip = &small}});
  std::vector<size_t> sizes;
  sizes.reserve(60);
  for (int round = 1; round <= 60; ++round) {
    simulation.run_until(10 * round);
    ASSERT_GT(simulation.viewing().shown().size(), 50U);
    simulation.forget_past();
    sizes.push_back(allocated());
  }
  EXPECT_LT(std::ranges::min(std::span(sizes).last(10)), std::ranges::min(std::span(sizes).subspan(10, 10)) + 30000);
}

}  // namespace
}  // namespace tpc::test
