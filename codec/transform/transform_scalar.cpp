// The plain twins of the transform kernels.
#include <algorithm>
#include <utility>

#include "transform/transform_kernels.h"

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

template <class T>
T times(T a, int factor) {
  return times_q15(a, factor);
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

template <class T>
void forward_filter(T (&x)[8]) {
  lap_edge(x, kPreFilter);
}

template <class T>
void inverse_filter(T (&x)[8]) {
  lap_edge(x, kPostFilter);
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

// Moves x on by four values: the first four come from the carry, and the last four stay there for the next block.
template <class T>
void delay(T (&x)[8], T (&carry)[4][kBlocksInTile], int block_row) {
  for (int i = 0; i < 4; ++i) x[i] = std::exchange(carry[i][block_row], std::exchange(x[4 + i], x[i]));
}

template <class T, Dct kDct>
void forward_tile(const T* window, ptrdiff_t stride, u8 edges, TileCarry<T>& carry, Tile<T>& tile) {
  for (int y = 0; y < 64; ++y) {
    for (ptrdiff_t k = 0; k < 8; ++k) {
      T x[8];
      std::copy_n(window + y * stride + 8 * k, 8, x);
      lap_edge(x, kPreFilter, (edges >> k & 1) != 0);
      delay(x, carry.values[y % 8], y / 8);
      forward<kDct>(x);
      for (int u = 0; u < 8; ++u) tile.values[y % 8 * 8 + u][y / 8 * 8 + k] = x[u];
    }
  }
}

template <class T, Dct kDct>
void inverse_tile(const Tile<T>& tile, int rows, u8 edges, TileCarry<T>& carry, T* window, ptrdiff_t stride) {
  for (int y = 0; y < 64; ++y) {
    for (ptrdiff_t k = 0; k < 8; ++k) {
      T x[8];
      for (int u = 0; u < 8; ++u) x[u] = y % 8 < rows ? tile.values[y % 8 * 8 + u][y / 8 * 8 + k] : T{0};
      inverse<kDct>(x);
      delay(x, carry.values[y % 8], y / 8);
      lap_edge(x, kPostFilter, (edges >> k & 1) != 0);
      std::copy_n(x, 8, window + y * stride + 8 * k);
    }
  }
}

template <class T, Dct kDct>
constexpr TransformKernels<T> kKernels{load_row<T>,
                                       store_row<T>,
                                       down_columns<T, forward_filter<T>>,
                                       down_columns<T, inverse_filter<T>>,
                                       down_columns<T, forward<kDct, T>>,
                                       down_columns<T, inverse<kDct, T>>,
                                       forward_tile<T, kDct>,
                                       inverse_tile<T, kDct>};

}  // namespace

template <class T>
const TransformKernels<T>& scalar_transform_kernels([[maybe_unused]] Dct dct) {
  if constexpr (sizeof(T) == 2) {
    if (dct == Dct::lossless) return kKernels<T, Dct::lossless>;
  }
  return kKernels<T, Dct::fast>;
}

template const TransformKernels<i16>& scalar_transform_kernels(Dct dct);
template const TransformKernels<i32>& scalar_transform_kernels(Dct dct);

}  // namespace tpc
