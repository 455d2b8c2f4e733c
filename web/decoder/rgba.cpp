// Where a loop over a row has a SIMD form, its scalar twin takes the pixels that are left.
#include "web/decoder/rgba.h"

#ifdef __wasm_simd128__
#include <wasm_simd128.h>
#endif

#include <algorithm>
#include <cmath>
#include <vector>

#include "picture/layout.h"
#include "web/decoder/tone_map.h"

namespace tpc::web {
namespace {

// Rows hold samples scaled to this many bits, and factors have this many after the point. A product drops 15.
constexpr int kRowBits = 14;
constexpr int kFactorBits = 13;
constexpr int kSumBits = kRowBits + kFactorBits - 15;

struct Matrix {
  int black;
  i16 luma;
  i16 red_v;
  i16 green_u;
  i16 green_v;
  i16 blue_u;
};

// It gives 255 levels, scaled as the rows are. Without a stated matrix, the size decides, as in GStreamer.
Matrix matrix_of(const Colour& colour, const Sampling& sampling, int height) {
  const int code = colour.matrix == 2 ? (height > 576 ? 1 : 6) : colour.matrix;
  const auto [red, blue] = code == 1                 ? std::pair(0.2126, 0.0722)
                           : code == 9 || code == 10 ? std::pair(0.2627, 0.0593)
                           : code == 7               ? std::pair(0.212, 0.087)
                                                     : std::pair(0.299, 0.114);
  const bool full = colour.range == Range::full || (colour.range == Range::unknown && sampling.components == 1);
  const double all = 256 - std::ldexp(1, 8 - sampling.depth);
  const double chroma = 2 * 255 / (full ? all : 224);
  const double green = 1 - red - blue;
  const auto factor = [](double value) { return static_cast<i16>(std::lround(std::ldexp(value, kFactorBits))); };
  return {full ? 0 : 16 << (kRowBits - 8),
          factor(255 / (full ? all : 219)),
          factor(chroma * (1 - red)),
          factor(-chroma * blue * (1 - blue) / green),
          factor(-chroma * red * (1 - red) / green),
          factor(chroma * (1 - blue))};
}

constexpr int kGrey = 1 << (kRowBits - 1);
using Rows = std::array<std::vector<i16>, 3>;

// Each of these returns how many samples of its input it has dealt with.
#ifdef __wasm_simd128__
ptrdiff_t read_bytes_in_vectors(const u8* near, const u8* far, int weight, int width, i16* row) {
  const auto weighted = [](const u8* samples, int by) {
    return wasm_i16x8_mul(wasm_u16x8_load8x8(samples), wasm_i16x8_splat(static_cast<i16>(by << (kRowBits - 10))));
  };
  ptrdiff_t x = 0;
  for (; x + 8 <= width; x += 8)
    wasm_v128_store(row + x, wasm_i16x8_add(weighted(near + x, weight), weighted(far + x, 4 - weight)));
  return x;
}

v128_t zip_lower(v128_t a, v128_t b) { return wasm_i16x8_shuffle(a, b, 0, 8, 1, 9, 2, 10, 3, 11); }
v128_t zip_upper(v128_t a, v128_t b) { return wasm_i16x8_shuffle(a, b, 4, 12, 5, 13, 6, 14, 7, 15); }

ptrdiff_t double_in_vectors(const i16* half, int count, bool centred, i16* row) {
  ptrdiff_t x = 0;
  for (; x + 8 <= count; x += 8) {
    const v128_t own = wasm_v128_load(half + x);
    const auto towards = [&](ptrdiff_t at, u32 shift) {
      return wasm_i16x8_add(own, wasm_i16x8_shr(wasm_i16x8_sub(wasm_v128_load(half + at), own), shift));
    };
    const v128_t even = centred ? towards(x - 1, 2) : own;
    const v128_t odd = centred ? towards(x + 1, 2) : towards(x + 1, 1);
    wasm_v128_store(row + 2 * x, zip_lower(even, odd));
    wasm_v128_store(row + 2 * x + 8, zip_upper(even, odd));
  }
  return x;
}

ptrdiff_t convert_in_vectors(const Rows& rows, Matrix matrix, int width, u32* pixels) {
  const auto centred = [](const i16* at, int zero) {
    return wasm_i16x8_sub(wasm_v128_load(at), wasm_i16x8_splat(static_cast<i16>(zero)));
  };
  const auto times = [](v128_t values, i16 factor) { return wasm_i16x8_q15mulr_sat(values, wasm_i16x8_splat(factor)); };
  const auto level = [](v128_t sum) { return wasm_i16x8_shr(sum, kSumBits - 8); };
  const std::array from{rows[0].data(), rows[1].data(), rows[2].data()};
  ptrdiff_t x = 0;
  for (; x + 8 <= width; x += 8) {
    const v128_t luma =
        wasm_i16x8_add(times(centred(from[0] + x, matrix.black), matrix.luma), wasm_i16x8_splat(1 << (kSumBits - 9)));
    const v128_t u = centred(from[1] + x, kGrey);
    const v128_t v = centred(from[2] + x, kGrey);
    const v128_t green = wasm_i16x8_add(luma, wasm_i16x8_add(times(u, matrix.green_u), times(v, matrix.green_v)));
    const v128_t red_blue = wasm_u8x16_narrow_i16x8(level(wasm_i16x8_add(luma, times(v, matrix.red_v))),
                                                    level(wasm_i16x8_add(luma, times(u, matrix.blue_u))));
    const v128_t green_alpha = wasm_u8x16_narrow_i16x8(level(green), wasm_i16x8_splat(255));
    const v128_t first =
        wasm_i8x16_shuffle(red_blue, green_alpha, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    const v128_t second =
        wasm_i8x16_shuffle(red_blue, green_alpha, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
    wasm_v128_store(pixels + x, zip_lower(first, second));
    wasm_v128_store(pixels + x + 4, zip_upper(first, second));
  }
  return x;
}
#else
constexpr auto kNone = [](const auto&... /*arguments*/) { return ptrdiff_t{0}; };
constexpr auto read_bytes_in_vectors = kNone;
constexpr auto double_in_vectors = kNone;
constexpr auto convert_in_vectors = kNone;
#endif

// `near` counts `weight` quarters, and `far` the rest.
template <class Sample>
void read_row(const u8* near, const u8* far, int weight, int depth, int width, i16* __restrict row) {
  for (ptrdiff_t x = sizeof(Sample) == 1 ? read_bytes_in_vectors(near, far, weight, width, row) : 0; x < width; ++x) {
    const auto at = [&](const u8* samples) { return load<Sample>(samples + x * ptrdiff_t{sizeof(Sample)}); };
    if constexpr (sizeof(Sample) == 1) {
      row[x] = static_cast<i16>((at(near) * weight + at(far) * (4 - weight)) << (kRowBits - 10));
    } else {
      row[x] = static_cast<i16>((at(near) * weight + at(far) * (4 - weight)) << (kRowBits - 2) >> depth);
    }
  }
}

// `half` has room for a sample at either end.
void double_row(i16* __restrict half, int count, bool centred, i16* __restrict row) {
  half[-1] = half[0];
  half[count] = half[count - 1];
  for (ptrdiff_t x = double_in_vectors(half, count, centred, row); x < count; ++x) {
    const auto towards = [&](i16 other, int shift) {
      return static_cast<i16>(half[x] + (static_cast<i16>(other - half[x]) >> shift));
    };
    row[2 * x] = centred ? towards(half[x - 1], 2) : half[x];
    row[2 * x + 1] = centred ? towards(half[x + 1], 2) : towards(half[x + 1], 1);
  }
}

// `pixel` gets the three components in `kBits` bits.
template <int kBits, class Pixel>
void convert_row(const Rows& rows, Matrix matrix, ptrdiff_t first, int width, const Pixel& pixel, u32* pixels) {
  constexpr int kShift = kSumBits - kBits;
  const auto times = [](int value, int factor) { return (value * factor + (1 << 14)) >> 15; };
  const auto level = [](int sum) { return static_cast<u32>(std::clamp(sum >> kShift, 0, 255 << (kBits - 8))); };
  for (ptrdiff_t x = first; x < width; ++x) {
    const int luma = times(rows[0][x] - matrix.black, matrix.luma) + (1 << kShift) / 2;
    const int u = rows[1][x] - kGrey;
    const int v = rows[2][x] - kGrey;
    pixels[x] =
        pixel(level(luma + times(v, matrix.red_v)), level(luma + times(u, matrix.green_u) + times(v, matrix.green_v)),
              level(luma + times(u, matrix.blue_u)));
  }
}

}  // namespace

PixelFormat layout_for_canvas(PixelFormat format) {
  if (layout_of(format).sampling.rgb) return PixelFormat::rgbx;
  for (const PixelFormat planar : {PixelFormat::i420, PixelFormat::y42b, PixelFormat::i420_10}) {
    if (same_samples(format, planar)) return planar;
  }
  return format;
}

void to_rgba(const ConstPicture& picture, const Colour& colour, u32* pixels) {
  const Sampling sampling = layout_of(picture.pixel_format).sampling;
  const int width = picture.width;
  if (sampling.rgb) {
    for (ptrdiff_t y = 0; y < picture.height; ++y)
      std::memcpy(pixels + y * width, picture.planes[0] + y * picture.strides[0], sizeof(u32) * width);
    return;
  }
  const Matrix matrix = matrix_of(colour, sampling, picture.height);
  const ToneMap* tone_map = ToneMap::of(colour);
  const bool centred = (colour.chroma_site & kChromaLeft) == 0;
  const bool top = (colour.chroma_site & kChromaTop) != 0;
  Rows rows;
  rows.fill(std::vector<i16>(width + 1, kGrey));
  std::vector<i16> half(width + 2);

  for (int y = 0; y < picture.height; ++y, pixels += width) {
    for (int component = 0; component < sampling.components; ++component) {
      const bool halved = sampling.shift_y(component) > 0;
      const int near = y >> sampling.shift_y(component);
      const int far = std::clamp(near + (y % 2 == 0 ? -1 : 1), 0, sampling.height(component, picture.height) - 1);
      const int weight = !halved ? 4 : !top ? 3 : y % 2 == 0 ? 4 : 2;
      const auto row_at = [&](ptrdiff_t at) {
        return picture.planes.at(component) + at * picture.strides.at(component);
      };
      const int count = sampling.width(component, width);
      const bool narrow = sampling.shift_x(component) > 0;
      i16* row = rows.at(component).data();
      (sampling.depth > 8 ? read_row<u16> : read_row<u8>)(row_at(near), row_at(halved ? far : near), weight,
                                                          sampling.depth, count, narrow ? &half[1] : row);
      if (narrow) double_row(&half[1], count, centred, row);
    }
    if (tone_map != nullptr) {
      convert_row<ToneMap::kBits>(rows, matrix, 0, width, *tone_map, pixels);
    } else {
      convert_row<8>(rows, matrix, convert_in_vectors(rows, matrix, width, pixels), width, opaque, pixels);
    }
  }
}

}  // namespace tpc::web
