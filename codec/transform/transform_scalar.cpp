// The plain twins of the transform kernels and the tile kernels.
#include <algorithm>
#include <utility>

#include "transform/factors.h"
#include "transform/tile_kernels.h"

namespace tpc {
namespace {

template <class T>
T add(T a, T b) {
  return static_cast<T>(i64{a} + b);
}

template <class T>
T subtract(T a, T b) {
  return static_cast<T>(i64{a} - b);
}

template <class T>
T half(T a) {
  return static_cast<T>(a >> 1);
}

template <int kFactor, class T>
T times(T a) {
  return times_q15(a, kFactor);
}

template <class T>
T keep(T a, bool kept) {
  return kept ? a : T{0};
}

i16 weighted_sum(const i16 (&x)[8], const i16 (&weights)[8]) {
  i64 sum = 1 << 13;
  for (int i = 0; i < 8; ++i) sum += i64{x[i]} * weights[i];
  return static_cast<i16>(sum >> 14);
}

#include "transform/lifting-inl.h"
#include "transform/lossless_dct-inl.h"

int sample_at(const u8* samples, ptrdiff_t x, SampleScale scale) {
  if (samples == nullptr) return scale.middle();
  return scale.depth > 8 ? std::min<int>(load<u16>(samples + 2 * x), scale.max()) : samples[x];
}

template <class T>
void load_row(const u8* samples, const u8* prediction, ptrdiff_t width, SampleScale scale, T* row) {
  for (ptrdiff_t x = 0; x < width; ++x) {
    row[x] = static_cast<T>((sample_at(samples, x, scale) - sample_at(prediction, x, scale)) << scale.fraction_bits);
  }
}

template <class T>
void store_row(const T* row, const u8* prediction, ptrdiff_t width, SampleScale scale, u8* samples) {
  for (ptrdiff_t x = 0; x < width; ++x) {
    const i64 rounded = (i64{row[x]} + (1 << scale.fraction_bits >> 1)) >> scale.fraction_bits;
    const i64 sample = std::clamp<i64>(rounded + sample_at(prediction, x, scale), 0, scale.max());
    if (scale.depth > 8) {
      store(samples + 2 * x, static_cast<u16>(sample));
    } else {
      samples[x] = static_cast<u8>(sample);
    }
  }
}

template <class T, void (*kStage)(T (&)[8])>
void down_columns(T* rows, ptrdiff_t stride, ptrdiff_t width) {
  for (ptrdiff_t x = 0; x < width; ++x) {
    T column[8];
    for (int y = 0; y < 8; ++y) column[y] = rows[y * stride + x];
    kStage(column);
    for (int y = 0; y < 8; ++y) rows[y * stride + x] = column[y];
  }
}

template <class T, Dct kDct>
struct Tiles {
  using Row = WindowRow<T>;

  template <const LappingFilter& kFilter>
  static void filter(T (&x)[8]) {
    lap_edge<kFilter>(x);
  }

  static void load_edge(SampleRows samples, SampleScale scale, bool filtered, int width, Row* rows) {
    for (int y = 0; y < 8; ++y) load_row(samples.first + y * samples.stride, nullptr, width, scale, rows[y]);
    if (filtered) down_columns<T, filter<kPreFilter>>(rows[0], kTileSize, width);
  }

  static void store_edge(const Row* rows, SampleScale scale, bool filtered, int width, SampleRows samples) {
    Row copy[8];
    for (int y = 0; y < 8; ++y) std::copy_n(rows[y], width, copy[y]);
    if (filtered) down_columns<T, filter<kPostFilter>>(copy[0], kTileSize, width);
    for (int y = 0; y < 8; ++y) store_row(copy[y], nullptr, width, scale, samples.first + y * samples.stride);
  }

  static void forward_columns(Row* rows, int width) { down_columns<T, forward<kDct, T>>(rows[0], kTileSize, width); }

  static void inverse_columns(const Row* rows, u8 runs, int width, Row* upper, Row* lower) {
    for (int x = 0; x < width; ++x) {
      T column[8];
      for (int v = 0; v < 8; ++v) column[v] = (runs >> v & 1) != 0 ? rows[v][x] : T{0};
      inverse<kDct>(column);
      for (int y = 0; y < 8; ++y) (y < 4 ? upper : lower)[y % 4][x] = column[y];
    }
  }

  static void load_blocks(SampleRows samples, SampleRows prediction, SampleScale scale, Row* rows) {
    for (int y = 0; y < 8; ++y)
      load_row(samples.first + y * samples.stride, prediction.first + y * prediction.stride, kTileSize, scale, rows[y]);
    forward_columns(rows, kTileSize);
  }

  static void store_blocks(const Row* rows, u8 runs, u8 /*blocks*/, SampleRows prediction, SampleScale scale,
                           SampleRows samples) {
    Row values[8];
    inverse_columns(rows, runs, kTileSize, values, values + 4);
    for (int y = 0; y < 8; ++y) {
      store_row(values[y], prediction.first + y * prediction.stride, kTileSize, scale,
                samples.first + y * samples.stride);
    }
  }

  // `before(x, row, block)` changes a block's row on its way to the DCT.
  template <class Before>
  static void forward_rows(const Row* rows, Tile<T>& tile, const Before& before) {
    for (int y = 0; y < kTileSize; ++y) {
      for (int k = 0; k < 8; ++k) {
        T x[8];
        std::copy_n(&rows[y][8 * k], 8, x);
        before(x, y, k);
        forward<kDct>(x);
        for (int u = 0; u < 8; ++u) tile.values[y % 8 * 8 + u][y / 8 * 8 + k] = x[u];
      }
    }
  }

  template <class After>
  static void inverse_rows(const Tile<T>& tile, Runs runs, Row* rows, const After& after) {
    for (int y = 0; y < kTileSize; ++y) {
      for (int k = 0; k < 8 && (runs >> y & 1) != 0; ++k) {
        T x[8];
        for (int u = 0; u < 8; ++u) x[u] = tile.values[y % 8 * 8 + u][y / 8 * 8 + k];
        inverse<kDct>(x);
        after(x, y, k);
        std::copy_n(x, 8, &rows[y][8 * k]);
      }
    }
  }

  static void leave(T (&/*x*/)[8], int /*row*/, int /*block*/) {}
  static void forward_plain(const Row* rows, Tile<T>& tile) { forward_rows(rows, tile, leave); }
  static void inverse_plain(const Tile<T>& tile, Runs runs, Row* rows) { inverse_rows(tile, runs, rows, leave); }

  // Moves x on by four values: the first four come from the carry, and the last four stay there for the next block.
  static void delay(T (&x)[8], TileCarry<T>& carry, int row) {
    for (int i = 0; i < 4; ++i) x[i] = std::exchange(carry.at(row, i), std::exchange(x[4 + i], x[i]));
  }

  static void forward_lapped(const Row* rows, u8 edges, TileCarry<T>& carry, Tile<T>& tile) {
    forward_rows(rows, tile, [&](T(&x)[8], int row, int block) {
      lap_edge<kPreFilter>(x, (edges >> block & 1) != 0);
      delay(x, carry, row);
    });
  }

  static void inverse_lapped(const Tile<T>& tile, Runs runs, u8 edges, TileCarry<T>& carry, Row* rows) {
    inverse_rows(tile, runs, rows, [&](T(&x)[8], int row, int block) {
      delay(x, carry, row);
      lap_edge<kPostFilter>(x, (edges >> block & 1) != 0);
    });
  }

  static constexpr TileKernels<T> kTable{load_edge,    store_edge,    forward_columns, inverse_columns, load_blocks,
                                         store_blocks, forward_plain, inverse_plain,   forward_lapped,  inverse_lapped};
};

}  // namespace

template <class T>
const TransformKernels<T>& scalar_transform_kernels() {
  static constexpr TransformKernels<T> kKernels{load_row<T>, store_row<T>, down_columns<T, forward_dct<T>>,
                                                down_columns<T, inverse_dct<T>>};
  return kKernels;
}

template <class T>
const TileKernels<T>& scalar_tile_kernels([[maybe_unused]] Dct dct) {
  if constexpr (sizeof(T) == 2) {
    if (dct == Dct::lossless) return Tiles<T, Dct::lossless>::kTable;
  }
  return Tiles<T, Dct::fast>::kTable;
}

template const TransformKernels<i16>& scalar_transform_kernels();
template const TransformKernels<i32>& scalar_transform_kernels();
template const TileKernels<i16>& scalar_tile_kernels(Dct dct);
template const TileKernels<i32>& scalar_tile_kernels(Dct dct);

}  // namespace tpc
