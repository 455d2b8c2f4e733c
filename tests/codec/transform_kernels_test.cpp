// The transform's kernels against their scalar twins, and its DCTs against their definition. The kernels get any values
// at all, since a damaged stream can give them and they must wrap alike.
#include <gtest/gtest.h>

#include <cmath>

#include "codec/guarded.h"
#include "codec/twins.h"
#include "transform/tile_kernels.h"

namespace tpc::test {
namespace {

template <class T>
int any_depth(Random& random) {
  return sizeof(T) == 2 ? std::max(8, random.between(7, 10)) : random.between(11, 16);
}

template <class T>
std::vector<T> wild_or_tame(Random& random, size_t count) {
  return random.between(0, 1) == 0 ? random.anything<T>(count) : random.values<T>(count, -700, 700);
}

template <class T>
void run_rows(CodePath path, Random& random, Trace& trace) {
  const TransformKernels<T>& kernels = transform_kernels<T>(path);
  const int depth = any_depth<T>(random);
  const SampleScale scale = sample_scale(depth, sizeof(T) == 4, {.lossless = random.between(0, 1) == 0});
  const int width = random.between(1, 100);
  Guarded samples(random.anything<u8>(width * (depth > 8 ? 2 : 1)));
  Guarded prediction(random.values<u16>(width, 0, scale.max()));
  for (const u8* baseline : {prediction.bytes(), static_cast<u8*>(nullptr)}) {
    Guarded loaded(random.anything<T>(width));
    kernels.load_row(samples.data(), baseline, width, scale, loaded.data());
    trace.add(loaded.values());
    Guarded row(wild_or_tame<T>(random, width));
    kernels.store_row(row.data(), baseline, width, scale, samples.data());
    trace.add(samples.values());
  }

  Guarded columns(random.anything<T>(8 * width), round_up(width, kRowGranule) - width, 8);
  for (const auto pass : {kernels.forward_dct, kernels.inverse_dct}) {
    pass(columns.data(), columns.stride(), width);
    trace.add(columns.values());
  }
}

template <class T>
WindowRow<T>* rows_of(Guarded<T>& values) {
  return reinterpret_cast<WindowRow<T>*>(values.data());
}

template <class T>
void run_vertical(CodePath path, Random& random, Trace& trace) {
  const Coding coding{.lossless = random.between(0, 2) == 0};
  const int depth = any_depth<T>(random);
  const TileKernels<T>& kernels = tile_kernels<T>(path, depth, coding);
  const SampleScale scale = sample_scale(depth, sizeof(T) == 4, coding);
  const size_t sample_bytes = depth > 8 ? 2 : 1;
  const auto samples = [&](int width) {
    return Guarded(random.anything<u8>(8 * width * sample_bytes), (round_up(width, kRowGranule) - width) * sample_bytes,
                   8);
  };
  const auto values = [&](int width, size_t rows = 8) {
    return Guarded(wild_or_tame<T>(random, rows * width), round_up(width, kRowGranule) - width, rows, kTileSize);
  };
  const auto rows = [](Guarded<u8>& bytes) { return SampleRows{bytes.data(), bytes.stride()}; };
  const auto runs = static_cast<u8>(random.between(0, 255));

  const int width = std::min(random.between(1, 100), kTileSize);
  const bool filtered = random.between(0, 3) > 0;
  auto edge = samples(width);
  auto window = values(width);
  auto upper = values(width, 4);
  auto lower = values(width, 4);
  kernels.inverse_columns(rows_of(window), runs, width, rows_of(upper), rows_of(lower));
  kernels.store_edge(rows_of(window), scale, filtered, width, rows(edge));
  trace.add(upper.values());
  trace.add(lower.values());
  trace.add(edge.values());
  auto source = samples(width);
  kernels.load_edge(rows(source), scale, filtered, width, rows_of(window));
  trace.add(window.values());
  kernels.forward_columns(rows_of(window), width);
  trace.add(window.values());

  auto picture = samples(kTileSize);
  auto prediction = samples(kTileSize);
  auto blocks = values(kTileSize);
  kernels.load_blocks(rows(picture), rows(prediction), scale, rows_of(blocks));
  trace.add(blocks.values());
  auto residual = values(kTileSize);
  const auto used = static_cast<u8>(random.between(0, 255) & random.between(0, 255));
  for (int i = 0; i < 8 * kTileSize; ++i) residual.data()[i] *= used >> i / 8 % 8 & 1;
  // A prediction never has samples above white.
  for (ptrdiff_t i = 0; i < 8 * kTileSize && depth > 8; ++i)
    prediction.data()[i / kTileSize * prediction.stride() + i % kTileSize * 2 + 1] &= scale.max() >> 8;
  kernels.store_blocks(rows_of(residual), runs, used, rows(prediction), scale, rows(picture));
  trace.add(picture.values());
}

template <class T>
void run_horizontal(CodePath path, Random& random, Trace& trace) {
  const TileKernels<T>& kernels = tile_kernels<T>(path, any_depth<T>(random), {.lossless = random.between(0, 2) == 0});
  Guarded window(random.anything<T>(kTileSize * kTileSize));
  const auto tile = std::make_unique<Tile<T>>();
  const auto forward = std::make_unique<TileCarry<T>>();
  const auto inverse = std::make_unique<TileCarry<T>>();
  const Runs runs = random.words(1)[0];
  const auto trace_runs = [&] {
    for (int row = 0; row < kTileSize; ++row) {
      if ((runs >> row & 1) != 0) trace.add(rows_of(window)[row], kTileSize);
    }
  };

  // The carry shows in the second tile.
  for (int i = 0; i < 2; ++i) {
    const auto edges = static_cast<u8>(random.between(0, 255));
    std::ranges::copy(random.anything<T>(kTileSize * kTileSize), window.data());
    kernels.forward_plain(rows_of(window), *tile);
    trace.add(tile.get(), 1);
    kernels.forward_lapped(rows_of(window), edges, *forward, *tile);
    trace.add(tile.get(), 1);
    for (int index = 0; index < 64; ++index) {
      for (int block = 0; block < kBlocksInTile; ++block)
        tile->values[index][block] *= runs >> ((block & ~7) + index / 8) & 1;
    }
    kernels.inverse_plain(*tile, runs, rows_of(window));
    trace_runs();
    kernels.inverse_lapped(*tile, runs, edges, *inverse, rows_of(window));
    trace_runs();
  }
}

TEST(Kernels, NarrowRows) { compare_paths(run_rows<i16>, 30); }
TEST(Kernels, WideRows) { compare_paths(run_rows<i32>, 30); }
TEST(Kernels, NarrowVerticalPasses) { compare_paths(run_vertical<i16>, 60); }
TEST(Kernels, WideVerticalPasses) { compare_paths(run_vertical<i32>, 20); }
TEST(Kernels, NarrowHorizontalPasses) { compare_paths(run_horizontal<i16>, 15); }
TEST(Kernels, WideHorizontalPasses) { compare_paths(run_horizontal<i32>, 10); }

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
  const auto dct = [](std::array<i16, 8>& column) {
    Window<i16, 8> window{};
    for (int y = 0; y < 8; ++y) window.rows[y][0] = column[y];
    scalar_tile_kernels<i16>(Dct::lossless).forward_columns(window.rows, 1);
    for (int y = 0; y < 8; ++y) column[y] = window.rows[y][0];
  };
  constexpr i16 kUnit = 2900;
  for (int x = 0; x < 8; ++x) {
    std::array<i16, 8> column{};
    column[x] = kUnit;
    dct(column);
    for (int k = 0; k < 8; ++k) {
      const double scale = std::sqrt((k == 0 ? 1 : 2) / 8.0) * (k == 1 || k == 2 || k == 4 ? -1 : 1);
      EXPECT_NEAR(column[k], kUnit * scale * std::cos(M_PI * (x + 0.5) * k / 8), 2);
    }
  }
  for (i16 level = -kUnit; level <= kUnit; ++level) {
    std::array<i16, 8> column{};
    column.fill(level);
    dct(column);
    ASSERT_EQ(column, (std::array<i16, 8>{column[0]})) << level;
  }
}

}  // namespace
}  // namespace tpc::test
