// Every SIMD kernel, on every code path, against its scalar twin, and within the slack that runtime/slack.h states.
#include <gtest/gtest.h>

#include "codec/guarded.h"
#include "codec/twins.h"
#include "methods/layered/pass_kernels.h"
#include "methods/layered/plane_kernels.h"
#include "numbers/bit_kernels.h"
#include "picture/packing_kernels.h"
#include "predict/motion_kernels.h"
#include "rate/histogram_kernels.h"
#include "support/coding.h"

namespace tpc::test {
namespace {

void run_bits(CodePath path, Random& random, Trace& trace) {
  const BitKernels& kernels = bit_kernels(path);
  const size_t count = random.between(1, random.between(0, 3) == 0 ? 600 : 20);
  const auto array = [&](size_t size) { return Guarded(random.words(size), kSpareWords); };
  auto words = array(2 * count + 4);
  auto masks = array(count);

  auto gathered = array(count + 2);
  BitWriter string(gathered.data());
  string.put(1, random.between(1, 64));
  kernels.gather(words.data(), masks.data(), count, string);
  trace.add(string.size());
  trace.add(string.words(), words_for(string.size()));

  auto first = array(count);
  trace.add(kernels.scatter(words.data(), random.between(0, 200), masks.data(), count, first.data()));
  trace.add(first.values());
  trace.add(kernels.count_ones(masks.data(), count));

  auto pairs = array(2 * count);
  auto either = array(count);
  auto second_words = array(count + 1);
  BitWriter firsts(first.data());
  BitWriter seconds(second_words.data());
  kernels.split_pairs(pairs.data(), count, either.data(), firsts, seconds);
  trace.add(either.values());
  for (const BitWriter& each : {firsts, seconds}) {
    trace.add(each.size());
    trace.add(each.words(), words_for(each.size()));
  }
  auto joined = array(2 * count);
  kernels.join_pairs(either.data(), count, firsts.words(), seconds.words(), joined.data());
  EXPECT_EQ(joined.values(), pairs.values());
}

void run_packing(CodePath path, Random& random, Trace& trace) {
  const size_t width = random.between(1, 300);
  // In the order of RowLayout.
  const std::array<size_t, kRowLayoutCount> packed_sizes{
      2 * width, 2 * width, 4 * width, 2 * round_up(width, 2), 2 * round_up(width, 2), 3 * width,
      3 * width, 4 * width, 4 * width};
  for (size_t layout = 0; layout < kRowLayoutCount; ++layout) {
    const PackingKernels& kernels = packing_kernels(path, static_cast<RowLayout>(layout));
    const auto plane = [&] { return Guarded(random.values<u16>(width, 0, 511)); };
    std::array<Guarded<u16>, 3> planes{plane(), plane(), plane()};
    const ComponentRows rows{planes[0].bytes(), planes[1].bytes(), planes[2].bytes()};
    Guarded output(random.anything<u8>(packed_sizes.at(layout)));
    kernels.pack(output.data(), rows, 0, static_cast<ptrdiff_t>(width));
    trace.add(output.values());
    Guarded input(random.anything<u8>(packed_sizes.at(layout)));
    kernels.unpack(input.data(), rows, 0, static_cast<ptrdiff_t>(width));
    for (auto& each : planes) trace.add(each.values());
  }
}

template <class T>
void run_planes(CodePath path, Random& random, Trace& trace) {
  using namespace layered;
  constexpr bool kWide = sizeof(T) == 4;
  const Coding coding{.lapped = random.between(0, 1) == 0,
                      .step = {static_cast<u16>(random.between(0, kWide ? StepCode::kMax : 13 << 8))},
                      .tilt = static_cast<u8>(random.between(0, 40)),
                      .bias = static_cast<u8>(random.between(0, 128))};
  const auto tile = random.tile<T>(kWide ? 1 << 25 : 22900);
  Guarded arrays(random.words(size_t{TileWords::kArrays} * kArrayWords));
  const TileWords words{arrays.data(), kArrayWords};
  PlaneCounts plane_counts;
  plane_kernels<T>(path).split(*tile, random.between(0, 1), make_dividers(coding, kWide), words, plane_counts);
  trace.add(&plane_counts, 1);
  trace.add(arrays.values());

  TileHistogram model;
  histogram_kernel<T>(path)(*tile, model);
  trace.add(&model, 1);

  std::ranges::copy(random.words(arrays.values().size()), arrays.data());
  const Multipliers multipliers = make_multipliers(coding, kWide, random.between(0, 20) * random.between(0, 20));
  for (int d = 0; d < kDiagonals; ++d) {
    plane_counts[d] =
        static_cast<u8>(std::min(kMaxPlanes, random.between(0, 1) * (multipliers[d].lowest_plane + 1 +
                                                                     random.between(0, 4) * random.between(0, 5))));
  }
  u32 filled = low_bits(kDiagonals);
  const BlocksInUse used = plane_kernels<T>(path).rebuild(words, plane_counts, multipliers, filled, *tile);
  trace.add(tile.get(), 1);
  trace.add(&used, 1);
  trace.add(filled);
}

void run_passes(CodePath path, Random& random, Trace& trace) {
  using namespace layered;
  constexpr ptrdiff_t kTiles = 5;
  Guarded arrays(random.words(size_t{5} * kTiles * kArrayWords));
  const TileWords words{arrays.data(), kTiles * kArrayWords};
  const auto inside = random.words(kTiles);
  for (ptrdiff_t tile = 0; tile < kTiles; ++tile) {
    std::array<u64, kArrayWords> guarded{};
    for (int d = 0; d < kDiagonals; ++d)
      std::ranges::copy(random.words(diagonal_length(d)), &guarded[kDiagonalStart[d]]);
    std::ranges::copy(guarded, words.tile(tile).significant());
  }

  constexpr std::array<u16, 3> kLive{3, 0, 4};
  const Pass step{random.between(0, 1), random.between(0, kDiagonals - 1), kLive, words, inside.data()};
  constexpr size_t kLists = kClasses + 2;
  Guarded store(random.words(kLists * step.word_count()), kSpareWords, kLists);
  const auto list = [&](size_t index) { return store.data() + index * store.stride(); };
  const PassLists lists{{list(0), list(1), list(2), list(3)}, list(4), list(5)};
  const auto trace_all = [&] {
    trace.add(store.values());
    trace.add(arrays.data(), 2 * kTiles * kArrayWords);
  };

  const PassKernels& kernels = pass_kernels(path);
  kernels.classify(step, lists);
  trace_all();
  kernels.encode(step, lists);
  trace_all();
  for (size_t i = 0; i < kLists; ++i) std::ranges::copy(random.words(step.word_count()), list(i));
  kernels.apply(step, lists);
  trace_all();
  for (const u16 tile : kLive)
    trace.add(words.tile(tile).plane(step.plane) + kDiagonalStart[step.diagonal], diagonal_length(step.diagonal));
}

template <class Sample>
void run_motion(CodePath path, Random& random, Trace& trace) {
  const MotionKernels& kernels = motion_kernels(path, sizeof(Sample) == 2);
  constexpr ptrdiff_t kWidth = 256;
  constexpr ptrdiff_t kStride = kWidth * sizeof(Sample);
  const int max_sample = sizeof(Sample) == 1 ? 255 : (1 << random.between(9, 16)) - 1;
  auto reference = random.values<Sample>(48 * kWidth, 0, max_sample);
  const auto place = [&] {
    return reinterpret_cast<u8*>(&reference[random.between(3, 10) * kWidth + random.between(3, 50)]);
  };
  const auto match = [&] { return Match{place(), place()}; };
  const auto area = [&](int width, int rows, int slack = 0) {
    return Guarded(std::vector<Sample>(static_cast<size_t>(width) * rows), slack, rows, kWidth);
  };

  for (const ptrdiff_t step : {kStride, ptrdiff_t{sizeof(Sample)}}) {
    // The taps reach two samples before the area and three after it, in either direction.
    const int width = random.between(1, 130);
    const int slack = round_up(width, kMotionGranule) - width;
    Guarded from(random.values<Sample>((width + 5) * 11, 0, max_sample), 0, 11, kWidth);
    auto halves = area(width, 6, slack);
    kernels.interpolate(from.bytes() + 2 * kStride + 2 * sizeof(Sample), step, max_sample,
                        {halves.bytes(), kStride, width, 6});
    trace.add(halves.values());
  }
  const int rows = random.between(1, 32);
  const int copied_width = 8 * random.between(1, 20);
  auto copied = area(copied_width, rows);
  kernels.copy(match(), kStride, {copied.bytes(), kStride, copied_width, rows});
  trace.add(copied.values());
  const int blended_width = 8 << random.between(0, 2);
  auto blended = area(blended_width, rows);
  kernels.blend({match(), match(), match(), match()}, kStride, blend_weights(32),
                {blended.bytes(), kStride, blended_width, rows});
  trace.add(blended.values());
  trace.add(kernels.small_sad(place(), match(), 2 * kStride));
  trace.add(kernels.large_sad(place(), match(), 4 * kStride));
}

TEST(Kernels, Bits) { compare_paths(run_bits, 100); }
TEST(Kernels, Packing) { compare_paths(run_packing, 20); }
TEST(Kernels, NarrowPlanes) { compare_paths(run_planes<i16>, 30); }
TEST(Kernels, WidePlanes) { compare_paths(run_planes<i32>, 30); }
TEST(Kernels, Passes) { compare_paths(run_passes, 80); }
TEST(Kernels, ShallowMotion) { compare_paths(run_motion<u8>, 30); }
TEST(Kernels, DeepMotion) { compare_paths(run_motion<u16>, 30); }

}  // namespace
}  // namespace tpc::test
