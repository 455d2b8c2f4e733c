// The loops over a row are plain, for the compiler to vectorise.
#include "web/decoder/rgba.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "picture/layout.h"
#include "web/decoder/tone_map.h"

namespace tpc::web {
namespace {

// Rows hold samples scaled to this many bits, and factors have this many after the point.
constexpr int kRowBits = 13;
constexpr int kFactorBits = 12;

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

// `near` counts `weight` quarters, and `far` the rest.
template <class Sample>
void read_row(const u8* near, const u8* far, int weight, int depth, int width, i16* __restrict row) {
  for (ptrdiff_t x = 0; x < width; ++x) {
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
  for (ptrdiff_t x = 0; x < count; ++x) {
    const auto towards = [&](i16 other, int shift) {
      return static_cast<i16>(half[x] + (static_cast<i16>(other - half[x]) >> shift));
    };
    row[2 * x] = centred ? towards(half[x - 1], 2) : half[x];
    row[2 * x + 1] = centred ? towards(half[x + 1], 2) : towards(half[x + 1], 1);
  }
}

// `pixel` gets the three components in `kBits` bits.
template <int kBits, class Pixel>
void convert_row(const std::array<std::vector<i16>, 3>& rows, Matrix matrix, int width, const Pixel& pixel,
                 u32* __restrict pixels) {
  constexpr int kShift = kRowBits + kFactorBits - kBits;
  constexpr int kGrey = 1 << (kRowBits - 1);
  const i16* __restrict y = rows[0].data();
  const i16* __restrict u = rows[1].data();
  const i16* __restrict v = rows[2].data();
  const auto level = [](int sum) { return static_cast<u32>(std::clamp(sum >> kShift, 0, 255 << (kBits - 8))); };
  for (ptrdiff_t x = 0; x < width; ++x) {
    const int luma = static_cast<i16>(y[x] - matrix.black) * matrix.luma + (1 << (kShift - 1));
    const auto blue = static_cast<i16>(u[x] - kGrey);
    const auto red = static_cast<i16>(v[x] - kGrey);
    pixels[x] = pixel(level(luma + red * matrix.red_v), level(luma + blue * matrix.green_u + red * matrix.green_v),
                      level(luma + blue * matrix.blue_u));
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
  std::array<std::vector<i16>, 3> rows;
  rows.fill(std::vector<i16>(width + 1, 1 << (kRowBits - 1)));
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
      convert_row<ToneMap::kBits>(rows, matrix, width, *tone_map, pixels);
    } else {
      convert_row<8>(rows, matrix, width, opaque, pixels);
    }
  }
}

}  // namespace tpc::web
