// The tile kernels in SIMD. Vertical passes take a column a lane, horizontal ones a block a lane.
#include <bit>

#include "transform/tile_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transform/tile_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "transform/samples-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {
namespace {

// A vector takes kCount members of a set, which lie kSpacing apart. The first of each such group stands for them all.
template <int kSpacing, int kCount>
HWY_INLINE u64 firsts_of_groups(u64 set) {
  for (int shift = kSpacing; shift < kSpacing * kCount; shift *= 2) set |= set >> shift;
  return set & low_bits(kSpacing) * (~u64{0} / low_bits(size_t{kSpacing} * kCount));
}

template <class Samples, Dct kDct>
struct Vertical {
  using T = typename Samples::Lane;
  using V = typename Samples::V;
  using Row = WindowRow<T>;
  static constexpr ptrdiff_t kLanes = Samples::kLanes;

  static HWY_INLINE u8* at(SampleRows rows, ptrdiff_t y, ptrdiff_t x) {
    return rows.first + x * Samples::kBytes + y * rows.stride;
  }

  template <int kCount = 8>
  static HWY_INLINE void put(const V* column, Row* rows, ptrdiff_t x) {
#pragma GCC unroll 8
    for (int y = 0; y < kCount; ++y) Samples::put(column[y], rows[0] + x + y * kTileSize);
  }

  static HWY_INLINE void get(const Row* rows, ptrdiff_t x, V (&column)[8]) {
#pragma GCC unroll 8
    for (int y = 0; y < 8; ++y) column[y] = Samples::get(rows[0] + x + y * kTileSize);
  }

  // The first kRows rows of a row of blocks, with a row of zeros for each that is not in use. The rest are zero.
  template <int kRows>
  struct UsedRows {
    const T* rows[kRows];

    HWY_INLINE UsedRows(const Row* all, u8 runs) {
      HWY_ALIGN static constexpr Row kZeros{};
#pragma GCC unroll 8
      for (int v = 0; v < kRows; ++v) rows[v] = (runs >> v & 1) != 0 ? all[v] : kZeros;
    }

    HWY_INLINE void transform(ptrdiff_t x, V (&column)[8]) const {
      if constexpr (kRows == 8) {
#pragma GCC unroll 8
        for (int v = 0; v < 8; ++v) column[v] = Samples::get(rows[v] + x);
        inverse<kDct>(column);
      } else {
        Sparse<V> sparse[8];
#pragma GCC unroll 8
        for (int v = 0; v < 8; ++v)
          sparse[v] = {v < kRows ? Samples::get(rows[v % kRows] + x) : Samples::zero(), v >= kRows};
        inverse_dct(sparse);
#pragma GCC unroll 8
        for (int y = 0; y < 8; ++y) column[y] = sparse[y].value;
      }
    }
  };

  template <bool kFiltered>
  static void load_rows(SampleRows samples, SampleScale scale, int width, Row* rows) {
    const Samples as(scale);
    for (ptrdiff_t x = 0; x < width; x += kLanes) {
      V column[8];
#pragma GCC unroll 8
      for (int y = 0; y < 8; ++y) column[y] = as.load(at(samples, y, x), Grey());
      if constexpr (kFiltered) lap_edge<kPreFilter>(column);
      put(column, rows, x);
    }
  }

  static void load_edge(SampleRows samples, SampleScale scale, bool filtered, int width, Row* rows) {
    filtered ? load_rows<true>(samples, scale, width, rows) : load_rows<false>(samples, scale, width, rows);
  }

  template <bool kFiltered>
  static void store_rows(const Row* rows, SampleScale scale, int width, SampleRows samples) {
    const Samples as(scale);
    for (ptrdiff_t x = 0; x < width; x += kLanes) {
      V column[8];
      get(rows, x, column);
      if constexpr (kFiltered) lap_edge<kPostFilter>(column);
#pragma GCC unroll 4
      for (int y = 0; y < 8; y += 2) as.store_two(column + y, Grey(), Grey(), at(samples, y, x), samples.stride);
    }
  }

  static void store_edge(const Row* rows, SampleScale scale, bool filtered, int width, SampleRows samples) {
    filtered ? store_rows<true>(rows, scale, width, samples) : store_rows<false>(rows, scale, width, samples);
  }

  // A vector at a time, since the DCT of more runs out of registers.
  static void forward_columns(Row* rows, int width) { down_columns<kDct, false>(rows[0], kTileSize, width); }

  template <int kRows>
  static void inverse_few_columns(const Row* rows, u8 runs, int width, Row* upper, Row* lower) {
    const UsedRows<kRows> used(rows, runs);
    for (ptrdiff_t x = 0; x < width; x += kLanes) {
      V column[8];
      used.transform(x, column);
      put<4>(column, upper, x);
      put<4>(column + 4, lower, x);
    }
  }

  // Most rows of blocks have only low frequencies.
  static void inverse_columns(const Row* rows, u8 runs, int width, Row* upper, Row* lower) {
    if constexpr (kDct == Dct::fast) {
      if (runs < 2) return inverse_few_columns<1>(rows, runs, width, upper, lower);
      if (runs < 8) return inverse_few_columns<3>(rows, runs, width, upper, lower);
    }
    inverse_few_columns<8>(rows, runs, width, upper, lower);
  }

  static void load_blocks(SampleRows samples, SampleRows prediction, SampleScale scale, Row* rows) {
    const Samples as(scale);
    for (ptrdiff_t x = 0; x < kTileSize; x += kLanes) {
      V column[8];
#pragma GCC unroll 8
      for (int y = 0; y < 8; ++y) column[y] = as.load(at(samples, y, x), at(prediction, y, x));
      forward<kDct>(column);
      put(column, rows, x);
    }
  }

  // A residual has few blocks in use. So the prediction is copied whole, and then those are written over it.
  static void store_blocks(const Row* rows, u8 runs, u8 blocks, SampleRows prediction, SampleScale scale,
                           SampleRows samples) {
    const hn::ScalableTag<u8> bytes;
#pragma GCC unroll 8
    for (int y = 0; y < 8; ++y) {
#pragma GCC unroll 8
      for (size_t x = 0; x < kTileSize * Samples::kBytes; x += hn::MaxLanes(bytes))
        StoreU(LoadU(bytes, at(prediction, y, 0) + x), bytes, at(samples, y, 0) + x);
    }
    const Samples as(scale);
    const UsedRows<8> used(rows, runs);
    constexpr int kBlocks = std::max<int>(kLanes / 8, 1);  // Of one step.
    for (u32 rest = firsts_of_groups<1, kBlocks>(blocks); rest != 0; rest &= rest - 1) {
      const ptrdiff_t left = 8 * std::countr_zero(rest);
      for (ptrdiff_t x = left; x < left + 8 * kBlocks; x += kLanes) {
        V column[8];
        used.transform(x, column);
#pragma GCC unroll 4
        for (int y = 0; y < 8; y += 2) {
          as.store_two(column + y, at(prediction, y, x), at(prediction, y + 1, x), at(samples, y, x), samples.stride);
        }
      }
    }
  }
};

template <class T, Dct kDct>
struct Horizontal {
  using Blocks = BlockRows<T>;
  using Lanes = typename Blocks::Lanes;
  using Row = WindowRow<T>;
  static constexpr ptrdiff_t kBlockRowStride = 8 * kTileSize;

  // The first of the runs that a vector takes.
  struct Run {
    ptrdiff_t block;
    ptrdiff_t v;
  };

  static HWY_INLINE void put(const Lanes (&x)[8], Tile<T>& tile, Run run) {
    T* first = tile.values[8 * run.v] + run.block;
#pragma GCC unroll 8
    for (ptrdiff_t u = 0; u < 8; ++u) Blocks::store(x[u], first + u * kBlocksInTile);
  }

  static HWY_INLINE void get(const Tile<T>& tile, Run run, Lanes (&x)[8]) {
    const T* first = tile.values[8 * run.v] + run.block;
#pragma GCC unroll 8
    for (ptrdiff_t u = 0; u < 8; ++u) x[u] = Blocks::load(first + u * kBlocksInTile);
  }

  // Moves x on by four values: the first four become the last four of the block on the left.
  static HWY_INLINE void delay(Lanes (&x)[8], TileCarry<T>& carry, Run run) {
    T* kept = carry.values[run.v][0] + run.block;
#pragma GCC unroll 4
    for (int i = 0; i < 4; ++i, kept += kBlocksInTile) {
      // Not std::exchange: unless it is inlined, it is compiled without the target, and returns vectors another way.
      const Lanes late = x[4 + i];
      x[4 + i] = x[i];
      x[i] = Blocks::from_left(late, Blocks::load(kept));
      Blocks::store(late, kept);
    }
  }

  template <class Visit>
  static HWY_INLINE void for_all_rows(const Visit& visit) {
    for (ptrdiff_t v = 0; v < 8; ++v) {
      for (ptrdiff_t block = 0; block < kBlocksInTile; block += 8 * Blocks::kCount) visit(Run{block, v});
    }
  }

  template <class Visit>
  static HWY_INLINE void for_rows(Runs runs, const Visit& visit) {
    for (u64 rest = firsts_of_groups<8, Blocks::kCount>(runs); rest != 0; rest &= rest - 1)
      visit(Run{std::countr_zero(rest) & ~7, std::countr_zero(rest) & 7});
  }

  // The DCT has a loop of its own. In one loop with the rest, its chain of dependent instructions is too long for the
  // processor to overlap one row with the next.
  static HWY_INLINE void transform_in_place(Tile<T>& tile) {
    for_all_rows([&](Run run) HWY_ATTR TPC_INLINE {
      Lanes x[8];
      get(tile, run, x);
      forward<kDct>(x);
      put(x, tile, run);
    });
  }

  static void forward_plain(const Row* rows, Tile<T>& tile) {
    for_all_rows([&](Run run) HWY_ATTR TPC_INLINE {
      Lanes x[8];
      Blocks::load_columns(rows[run.block + run.v], kBlockRowStride, x);
      put(x, tile, run);
    });
    transform_in_place(tile);
  }

  // Without a mask, all edges are filtered.
  template <class... Mask>
  static HWY_INLINE void lap_forward(const Row* rows, TileCarry<T>& carry, Tile<T>& tile, Mask... filtered) {
    for_all_rows([&](Run run) HWY_ATTR TPC_INLINE {
      Lanes x[8];
      Blocks::load_columns(rows[run.block + run.v], kBlockRowStride, x);
      lap_edge<kPreFilter>(x, filtered...);
      delay(x, carry, run);
      put(x, tile, run);
    });
  }

  static void forward_lapped(const Row* rows, u8 edges, TileCarry<T>& carry, Tile<T>& tile) {
    edges == 0xFF ? lap_forward(rows, carry, tile) : lap_forward(rows, carry, tile, Blocks::where(edges));
    transform_in_place(tile);
  }

  static void inverse_plain(const Tile<T>& tile, Runs runs, Row* rows) {
    for_rows(runs, [&](Run run) HWY_ATTR TPC_INLINE {
      Lanes x[8];
      get(tile, run, x);
      inverse<kDct>(x);
      Blocks::store_columns(x, rows[run.block + run.v], kBlockRowStride);
    });
  }

  static void inverse_lapped(const Tile<T>& tile, Runs runs, u8 edges, TileCarry<T>& carry, Row* rows) {
    const Lanes filtered = Blocks::where(edges);
    for_rows(runs, [&](Run run) HWY_ATTR TPC_INLINE {
      Lanes x[8];
      get(tile, run, x);
      inverse<kDct>(x);
      delay(x, carry, run);
#pragma GCC unroll 8
      for (int i = 0; i < 8; ++i) Blocks::store(x[i], Blocks::place(rows[run.block + run.v], kBlockRowStride, i));
    });
    for_rows(runs, [&](Run run) HWY_ATTR TPC_INLINE {
      Lanes x[8];
#pragma GCC unroll 8
      for (int i = 0; i < 8; ++i) x[i] = Blocks::load(Blocks::place(rows[run.block + run.v], kBlockRowStride, i));
      lap_edge<kPostFilter>(x, filtered);
      Blocks::store_columns(x, rows[run.block + run.v], kBlockRowStride);
    });
  }
};

template <class Samples, Dct kDct>
const TileKernels<typename Samples::Lane>& table() {
  using Down = Vertical<Samples, kDct>;
  using Along = Horizontal<typename Samples::Lane, kDct>;
  static constexpr TileKernels<typename Samples::Lane> kKernels{
      Down::load_edge,    Down::store_edge,     Down::forward_columns, Down::inverse_columns, Down::load_blocks,
      Down::store_blocks, Along::forward_plain, Along::inverse_plain,  Along::forward_lapped, Along::inverse_lapped};
  return kKernels;
}

template <class T>
const TileKernels<T>& choose([[maybe_unused]] bool deep, [[maybe_unused]] Dct dct) {
  if constexpr (sizeof(T) == 2) {
    if (!deep && dct == Dct::fast) return table<LossyBytes, Dct::fast>();
    if (!deep) return table<ScaledSamples<T, u8>, Dct::lossless>();
    if (dct == Dct::lossless) return table<ScaledSamples<T, u16>, Dct::lossless>();
  }
  return table<ScaledSamples<T, u16>, Dct::fast>();
}

template <class T>
auto chooser() {
  return &choose<T>;
}

}  // namespace
}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc {

template <class T>
const TileKernels<T>& tile_kernels(CodePath path, int depth, const Coding& coding) {
  const auto scalar = +[](bool /*deep*/, Dct dct) -> const TileKernels<T>& { return scalar_tile_kernels<T>(dct); };
  return TPC_DISPATCH(path.simd, chooser<T>, scalar)(depth > 8, coding.lossless ? Dct::lossless : Dct::fast);
}

template const TileKernels<i16>& tile_kernels(CodePath path, int depth, const Coding& coding);
template const TileKernels<i32>& tile_kernels(CodePath path, int depth, const Coding& coding);

}  // namespace tpc
#endif
