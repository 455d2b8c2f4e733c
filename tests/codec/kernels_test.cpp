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
  const size_t count = random.between(1, 150);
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
  auto second = array(count);
  auto either = array(count);
  kernels.unzip(pairs.data(), count, first.data(), second.data(), either.data());
  for (auto* list : {&first, &second, &either}) trace.add(list->values());
  kernels.zip(first.data(), masks.data(), words.data(), count, pairs.data());
  trace.add(pairs.values());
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

// Any values at all, since a damaged stream can give them and they must wrap alike.
template <class T>
void run_transform(CodePath path, Random& random, Trace& trace) {
  const TransformKernels<T>& kernels =
      transform_kernels<T>(path, random.between(0, 2) == 0 ? Dct::lossless : Dct::fast);
  const int depth = sizeof(T) == 2 ? random.between(8, 10) : random.between(11, 16);
  const SampleScale scale{depth, random.between(0, 1) * (working_depth(sizeof(T) == 4) - depth)};
  const int width = random.between(1, 100);
  const size_t row_bytes = width * (depth > 8 ? 2 : 1);
  Guarded samples(random.anything<u8>(row_bytes));
  Guarded prediction(random.values<u16>(width, 0, scale.max()));
  for (const u8* baseline : {prediction.bytes(), static_cast<u8*>(nullptr)}) {
    Guarded loaded(random.anything<T>(width));
    kernels.load_row(samples.data(), baseline, width, scale, loaded.data());
    trace.add(loaded.values());
    Guarded row(random.between(0, 1) == 0 ? random.anything<T>(width) : random.values<T>(width, -2000, 2000));
    kernels.store_row(row.data(), baseline, width, scale, samples.data());
    trace.add(samples.values());
  }

  Guarded columns(random.anything<T>(8 * width), round_up(width, kRowGranule) - width, 8);
  for (const auto pass : {kernels.forward_filter, kernels.inverse_filter, kernels.forward_dct, kernels.inverse_dct}) {
    pass(columns.data(), columns.stride(), width);
    trace.add(columns.values());
  }

  Guarded window(random.anything<T>(64 * 64), 0, 64, 83);

  // The carry is the kernel's own, so its effect shows in the next tile.
  const auto tile = std::make_unique<Tile<T>>();
  const auto forward = std::make_unique<TileCarry<T>>();
  const auto inverse = std::make_unique<TileCarry<T>>();
  const int rows = random.between(0, 8);
  for (int i = 0; i < 2; ++i) {
    const auto edges = static_cast<u8>(random.between(0, 3) == 0 ? 0 : random.between(0, 255));
    kernels.forward_tile(window.data(), window.stride(), edges, *forward, *tile);
    trace.add(tile.get(), 1);
    kernels.inverse_tile(*tile, rows, edges, *inverse, window.data(), window.stride());
    trace.add(window.values());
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
  plane_kernels<T>(path).rebuild(words, plane_counts, multipliers, 8, *tile);
  trace.add(tile.get(), 1);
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
TEST(Kernels, NarrowTransform) { compare_paths(run_transform<i16>, 30); }
TEST(Kernels, WideTransform) { compare_paths(run_transform<i32>, 30); }
TEST(Kernels, NarrowPlanes) { compare_paths(run_planes<i16>, 30); }
TEST(Kernels, WidePlanes) { compare_paths(run_planes<i32>, 30); }
TEST(Kernels, Passes) { compare_paths(run_passes, 80); }
TEST(Kernels, ShallowMotion) { compare_paths(run_motion<u8>, 30); }
TEST(Kernels, DeepMotion) { compare_paths(run_motion<u16>, 30); }

TEST(Kernels, DctIsOrthonormal) {
  constexpr i32 kUnit = 1 << 16;
  for (int x = 0; x < 8; ++x) {
    std::array<i32, 8> column{};
    column[x] = kUnit;
    scalar_transform_kernels<i32>().forward_dct(column.data(), 1, 1);
    for (int k = 0; k < 8; ++k) {
      EXPECT_NEAR(column[k], kUnit * std::sqrt((k == 0 ? 1 : 2) / 8.0) * std::cos(M_PI * (x + 0.5) * k / 8), 4);
    }
  }
}

TEST(Kernels, LosslessDctIsADctAndLeavesAConstantFlat) {
  const auto dct = scalar_transform_kernels<i16>(Dct::lossless).forward_dct;
  constexpr i16 kUnit = 2900;
  for (int x = 0; x < 8; ++x) {
    std::array<i16, 8> column{};
    column[x] = kUnit;
    dct(column.data(), 1, 1);
    for (int k = 0; k < 8; ++k) {
      const double scale = std::sqrt((k == 0 ? 1 : 2) / 8.0) * (k == 1 || k == 2 || k == 4 ? -1 : 1);
      EXPECT_NEAR(column[k], kUnit * scale * std::cos(M_PI * (x + 0.5) * k / 8), 2);
    }
  }
  for (i16 level = -kUnit; level <= kUnit; ++level) {
    std::array<i16, 8> column{};
    column.fill(level);
    dct(column.data(), 1, 1);
    ASSERT_EQ(column, (std::array<i16, 8>{column[0]})) << level;
  }
}

}  // namespace
}  // namespace tpc::test
