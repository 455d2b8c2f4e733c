// The tile kernels in SIMD: their horizontal passes, which take a block a lane, and their tables.
#include <bit>

#include "transform/tile_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transform/tile_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "transform/vertical-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {
namespace {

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
      for_encoders(Down::load_edge),       Down::store_edge,
      for_encoders(Down::forward_columns), Down::inverse_columns,
      for_encoders(Down::load_blocks),     Down::store_blocks,
      for_encoders(Along::forward_plain),  Along::inverse_plain,
      for_encoders(Along::forward_lapped), Along::inverse_lapped};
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
