// The link's figures in simulated time, through the real codec, packets, sender and receiver. Every run is the same.
//
//   simulate links|hardship|loss|following CLIP WIDTH HEIGHT [LINK...]
//
// CLIP is raw I420. Each line of output is a row of a table, with tabs between its cells.
#include <algorithm>
#include <cmath>
#include <cstdio>

#include "clip.h"
#include "model/links.h"
#include "model/memory.h"
#include "model/packets.h"
#include "model/simulation.h"
#include "support/coding.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;

constexpr double kWireRate = 16e6;
constexpr u32 kSeeds = 10;

// What rtptppay puts in a packet at its default MTU.
constexpr size_t kPayloaderPayload = 1168;

struct LossResult {
  double shown = 0;  // The fraction of frames with new content over the whole picture.
  double psnr = 0;   // Of the mean squared error over all frames, with the last picture standing in for a lost one.
  double parity = 0;
};

LossResult send_through(const std::vector<Image>& clip, double expected_loss, const PathSettings& settings) {
  const link::Protection protection{kPayloaderPayload, expected_loss};
  const size_t size = link::size_that_fits(must(link::shape_of(encode(clip[0], at_bitrate(16000)))), protection,
                                           link::kRtpHeaderSize + link::kNetworkOverhead, kWireRate / 8 / 30);
  Encoder encoder = must(Encoder::create(clip[0].format, at_bitrate(static_cast<u32>(size * 8 * 30 / 1000))));
  Decoder decoder = must(Decoder::create());
  const auto error_of = [&](const Data& frame, const Image& source) {
    return std::pow(10, -psnr(frame.empty() ? Image(source.format) : decode(decoder, frame), source) / 10);
  };
  std::vector<Data> frames;
  std::vector<double> whole_errors;
  for (const Image& image : clip) {
    frames.push_back(encode(encoder, image));
    whole_errors.push_back(error_of(frames.back(), image));
  }

  // Where parity nearly always suffices, its rare failures decide the figure, and whole frames cost no decoding.
  const size_t count = expected_loss >= settings.loss ? 3000 : 300;
  Path path(settings);
  LossResult result;
  double error = 0;
  Data last;
  for (size_t i = 0; i < count; ++i) {
    const size_t index = i % clip.size();
    const link::Payloads payloads = payloads_of(frames[index], 0, protection);
    const Data got = recovered(payloads, path);
    if (!got.empty()) last = got;
    error += got == frames[index] ? whole_errors[index] : error_of(last, clip[index]);
    result.shown += got.size() >= must(link::shape_of(frames[index])).head_size ? 1 : 0;
    result.parity += static_cast<double>(payloads.parity_count) / static_cast<double>(payloads.count());
  }
  const auto mean = [&](double sum) { return sum / static_cast<double>(count); };
  return {mean(result.shown), -10 * std::log10(mean(error)), mean(result.parity)};
}

void loss(const std::vector<Image>& clip) {
  struct Case {
    int percent;
    int burst;
    int expected;
  };
  const double clean = send_through(clip, 0, {}).psnr;
  for (const auto& [percent, burst, expected] :
       {Case{2, 1, 2}, Case{5, 1, 5}, Case{10, 1, 10}, Case{10, 1, 1}, Case{10, 10, 1}}) {
    const LossResult result = send_through(clip, expected / 100.0, {.loss = percent / 100.0, .burst = burst});
    std::printf("%d%%%s\t%d\t%.0f%%\t%.2f%%\t%.1f\t%.2f\n", percent, burst > 1 ? " in bursts of ten" : "", expected,
                100 * result.parity, 100 * result.shown, result.psnr, clean - result.psnr);
  }
}

// One value for each seed, printed as their median and their worst.
struct Figure {
  const char* name;
  const char* unit;
  bool higher_is_better;
  std::vector<double> values{};

  void print() {
    std::ranges::sort(values);
    std::printf("%s", name);
    for (const double value : {values[values.size() / 2], higher_is_better ? values.front() : values.back()}) {
      std::printf("\t%.*f%s", value < 10 ? 2 : 0, value, unit);
    }
    std::printf("\n");
  }
};

void following(const std::vector<Image>& clip) {
  std::vector<Data> frames;
  frames.reserve(clip.size());
  for (const Image& image : clip) frames.push_back(encode(image, at_bitrate(30000)));
  const PathSettings usual{.rate = kWireRate, .queue = 100ms, .delay = 20ms};
  Figure used{"steady: capacity used", "%", true};
  Figure queue{"steady: 95% of packets queue under", " ms", false};
  Figure under{"falls to a quarter: under it after", " ms", false};
  Figure freeze{"falls to a quarter: longest time between frames", " ms", false};
  Figure back{"returns: 85% of it after", " s", false};
  Figure fairness{"two streams, from 5 s after the second starts: faster over slower", "", false};
  Figure lossy{"10% random loss: capacity used", "%", true};
  for (u32 seed = 1; seed <= kSeeds; ++seed) {
    Simulation one(frames, usual, seed);
    one.add_stream();
    const double fall = 20 + 0.31 * seed;
    const double rise = fall + 5 + 0.23 * seed;
    one.run_until(fall);
    one.path().rate = kWireRate / 4;
    one.run_until(rise);
    one.path().rate = kWireRate;
    one.run_until(rise + 5);
    const Trace& trace = one.trace();
    used.values.push_back(100 * trace.delivered_rate(2, 20) / kWireRate);
    queue.values.push_back(1000 * trace.queueing(0.95, 2, 20));
    under.values.push_back(1000 * trace.time_until(fall, [](double rate) { return rate < kWireRate / 4; }));
    freeze.values.push_back(1000 * trace.longest_freeze(fall, rise));
    back.values.push_back(trace.time_until(rise, [](double rate) { return rate > 0.85 * kWireRate; }));

    Simulation two(frames, usual, seed);
    two.add_stream();
    two.add_stream({.start = 5s});
    two.run_until(25);
    const double ratio = two.trace(0).delivered_rate(10, 25) / two.trace(1).delivered_rate(10, 25);
    fairness.values.push_back(std::max(ratio, 1 / ratio));

    Simulation radio(frames, usual, seed);
    radio.path().loss = 0.1;
    radio.add_stream();
    radio.run_until(15);
    lossy.values.push_back(100 * radio.trace().sent_rate(5, 15) / kWireRate);
  }
  for (Figure* figure : {&used, &queue, &under, &freeze, &back, &fairness, &lossy}) figure->print();
}

Simulation& with_camera(Simulation& simulation, const std::vector<Image>& clip) {
  simulation.add_stream({.camera = {.clip = &clip, .settings = {.speed_preset = SpeedPreset::medium}}});
  return simulation;
}

void links(const std::vector<Image>& clip, std::span<char*> names) {
  for (const char* name : names) {
    const NamedLink named = find_link(name);
    Simulation simulation(named.path);
    with_camera(simulation, clip).run_until(named.seconds + 1);
    const Score score = simulation.viewing().score(kWarmUp, named.seconds);
    std::printf("%s\t%.1f\t%.1f\t%.0f%%\t%.0f\t%.0f\t%.0f\n", name, score.psnr, score.low_psnr, 100 * score.shown,
                1000 * score.median_delay, 1000 * score.high_delay,
                simulation.trace().sent_rate(kWarmUp, named.seconds) / 1000);
  }
}

// Tiny pictures make it quick. Each minute ends with an outage of two seconds.
void day() {
  const std::vector<Image> clip{generate(video(32, 32), Pattern::noise, 1), generate(video(32, 32), Pattern::noise, 2)};
  Simulation simulation({.rate = 400e3, .delay = 60ms, .jitter = 10ms, .burst = 4, .random_bursts = true});
  simulation.add_stream({.camera = {.clip = &clip}});
  std::array<size_t, 24> most{};
  size_t fewest_shown = SIZE_MAX;
  for (int minute = 0; minute < 24 * 60; ++minute) {
    for (const auto& [until, loss] : {std::pair(58, 0.15), {60, 1}}) {
      simulation.path().loss = simulation.return_path().loss = loss;
      simulation.run_until(60 * minute + until);
    }
    fewest_shown = std::min(fewest_shown, simulation.viewing().shown().size());
    simulation.forget_past();
    most.at(minute / 60) = std::max(most.at(minute / 60), allocated());
  }
  std::printf("a day at 15%% loss both ways: memory in the last hour, less that in the first\t%+.0f kB\n",
              (static_cast<double>(most.back()) - static_cast<double>(most.front())) / 1000);
  std::printf("the same day: pictures shown in its worst minute\t%zu\n", fewest_shown);
}

void hardship(const std::vector<Image>& clip) {
  const NamedLink clean = find_link("clean");
  const auto psnr_at = [&](double loss) {
    Simulation simulation(clean.path);
    simulation.path().loss = loss;
    with_camera(simulation, clip).run_until(clean.seconds + 1);
    return simulation.viewing().score(kWarmUp, clean.seconds).psnr;
  };
  std::printf("20%% random loss: PSNR under the clean link's\t%.1f dB\n", psnr_at(0) - psnr_at(0.2));

  double longest = 0;
  for (u32 seed = 1; seed <= kSeeds; ++seed) {
    Simulation simulation(clean.path, seed);
    const double back = 4 + 0.011 * seed;
    with_camera(simulation, clip).run_until(2);
    simulation.path().loss = simulation.return_path().loss = 1;
    simulation.run_until(back);
    simulation.path().loss = simulation.return_path().loss = 0;
    simulation.run_until(back + 1);
    const std::deque<Viewing::Shown>& shown = simulation.viewing().shown();
    const auto fresh = std::ranges::find_if(
        shown, [&](const Viewing::Shown& each) { return static_cast<double>(each.index) > 30 * back; });
    longest = std::max(longest, fresh != shown.end() ? fresh->time - back : HUGE_VAL);
  }
  std::printf("an outage of 2 s: a new picture after, at worst of %u seeds\t%.0f ms\n", kSeeds, 1000 * longest);
  day();
}

}  // namespace
}  // namespace tpc::test

int main(int argc, char** argv) {
  using namespace tpc::test;
  if (argc < 5) return 2;
  const std::vector<Image> clip = read_clip(argv[2], video(std::stoi(argv[3]), std::stoi(argv[4])));
  const std::string section = argv[1];
  if (section == "links") {
    links(clip, {argv + 5, argv + argc});
  } else {
    (section == "hardship" ? hardship : section == "loss" ? loss : following)(clip);
  }
  return 0;
}
