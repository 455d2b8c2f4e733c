#include "rate/survey.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdlib>

namespace tpc {
namespace {

// A mosaic samples eight rows of blocks out of this many.
constexpr int kBlockRowsForMosaic = 128;

// The count at any size, between those at the powers of two around it.
double count_at(const Census::Counts& counts, double size) {
  const double position = std::log2(std::max(size, 1.0));
  const auto octave = static_cast<size_t>(position);
  if (octave + 1 >= counts.size()) return 0;
  const double below = counts[octave] + 1;
  return below * std::pow((counts[octave + 1] + 1) / below, position - static_cast<double>(octave)) - 1;
}

// The total number of planes that values have above a step.
double planes_above(const Census::Counts& counts, double step) {
  double total = 0;
  for (int plane = 1; plane < kOctaves; ++plane) {
    const double count = count_at(counts, std::ldexp(step, plane));
    if (count <= 0) break;
    total += count;
  }
  return total;
}

template <class T>
void count_dc_differences(const Tile<T>& tile, int block_columns, std::array<u32, kOctaves + 1>& by_width) {
  for (int y = 0; y < 8; ++y) {
    const T* dcs = &tile.values[0][8 * y];
    for (int x = 1; x < block_columns; ++x) ++by_width[std::bit_width(static_cast<u32>(std::abs(dcs[x] - dcs[x - 1])))];
  }
}

template <class T>
void sample(Analysis<T>& analysis, CensusKernel<T> take_census, const Component& picture, const Component& prediction,
            const Coding& coding, int phase, Census& census) {
  const int block_rows = divide_up(picture.height, kBlockSize);
  const int mosaics = std::max(1, (block_rows + kBlockRowsForMosaic / 2) / kBlockRowsForMosaic);
  const int strips = 8 * mosaics;
  TileCensus counts;
  std::array<u32, kOctaves + 1> dc_by_width{};
  std::array<std::array<int, 8>, kMaxDimension / Analysis<T>::kStripWidth> tops{};
  for (int mosaic = 0; mosaic < mosaics; ++mosaic) {
    for (int column = 0; column < divide_up(picture.width, Analysis<T>::kStripWidth); ++column) {
      // Each column of strips starts at another height.
      const int sixteenths = (column * 7 + 3 + phase) % 16;
      for (int i = 0; i < 8; ++i)
        tops[column][i] = (16 * (8 * mosaic + i) + sixteenths) * block_rows / (16 * strips) * kBlockSize;
    }
    analysis.start_mosaic(picture, prediction, coding, tops);
    for (int x = 0; x < picture.width; x += kTileSize) {
      const Tile<T>& tile = analysis.next_tile();
      take_census(tile, counts);
      count_dc_differences(tile, std::min(8, divide_up(picture.width - x, kBlockSize)), dc_by_width);
    }
  }

  const double scale = static_cast<double>(block_rows) / strips;
  u32 dc_count = 0;
  for (int octave = kOctaves - 1; octave >= 0; --octave) {
    dc_count += dc_by_width[octave + 1];
    census.coefficients[octave] += scale * counts.coefficients[octave];
    census.blocks[octave] += scale * counts.blocks[octave];
    census.dc_differences[octave] += scale * dc_count;
  }
}

std::variant<Analysis<i16>, Analysis<i32>> make_analysis(const VideoFormat& format, CodePath path) {
  if (needs_wide_lanes(format)) return Analysis<i32>(path, format.width);
  return Analysis<i16>(path, format.width);
}

}  // namespace

// Bits for each count, fitted to photographs, video and noise from 0.02 to 8 bits a pixel.
double Census::bytes_at(double step) const {
  if (residual) step *= kResidualCoarseness;
  const double bits = 4.5 * count_at(coefficients, 0.7 * step) + 0.8 * planes_above(coefficients, step) +
                      3.8 * count_at(blocks, step) + 2.4 * count_at(dc_differences, step / 4) +
                      2.5 * planes_above(dc_differences, step);
  return bits / 8;
}

double Census::step_for(double bytes, double largest_step) const {
  double low = 1;
  double high = largest_step;
  for (int halving = 0; halving < 12; ++halving) {
    const double middle = std::sqrt(low * high);
    (bytes_at(middle) > bytes ? low : high) = middle;
  }
  return high;
}

Survey::Survey(const VideoFormat& format, CodePath path) : path_(path), analysis_(make_analysis(format, path)) {}

Census Survey::take(const FrameSamples& frame) {
  Census census{.residual = frame.prediction[0].data != nullptr};
  const int fields = frame.slicing.fields();
  const auto sample_all = [&]<class T>(Analysis<T>& analysis) {
    for (size_t c = 0; c < frame.picture.size(); ++c) {
      for (int field = 0; field < std::min(fields, frame.picture[c].height); ++field) {
        sample(analysis, census_kernel<T>(path_), frame.picture[c].field(field, fields),
               frame.prediction[c].field(field, fields), frame.coding, 5 * static_cast<int>(c), census);
      }
    }
  };
  std::visit(sample_all, analysis_);
  return census;
}

}  // namespace tpc
