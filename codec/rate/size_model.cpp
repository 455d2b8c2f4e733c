#include "rate/size_model.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdlib>

#include "picture/prefetch.h"

namespace tpc {
namespace {

// A mosaic samples eight rows of blocks out of this many, or out of more once the mosaics are this wide together.
constexpr int kBlockRowsForMosaic = 128;
constexpr int kEnoughWidth = 1920;

// A mosaic is made of strips, each one block high and this wide, that are transformed as pictures of their own.
constexpr int kStripWidth = 2 * kTileSize;

Component column_of_strips(const Component& picture, int left) {
  if (picture.data == nullptr) return picture;
  return {picture.at(left, 0), picture.stride, std::min(kStripWidth, picture.width - left), picture.height,
          picture.depth};
}

// Strips lie far apart, where no hardware prefetcher looks.
void prefetch(const Component& picture, int left, const std::array<int, 8>& tops, int reach) {
  for (const int top : tops) {
    prefetch_rows(picture, left, top - reach);
    if (reach > 0) prefetch_rows(picture, left, top + reach);
  }
}

// How many values reach the magnitude `size`, interpolated between the powers of two around it.
double count_at(const SizeModel::Counts& counts, double size) {
  const double position = std::log2(std::max(size, 1.0));
  const auto octave = static_cast<size_t>(position);
  if (octave + 1 >= counts.size()) return 0;
  const double below = counts[octave] + 1;
  return below * std::pow((counts[octave + 1] + 1) / below, position - static_cast<double>(octave)) - 1;
}

// The total number of planes that values have above a step.
double planes_above(const SizeModel::Counts& counts, double step) {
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

int mosaics_for(const Component& picture) {
  const int by_rows = (divide_up(picture.height, kBlockSize) + kBlockRowsForMosaic / 2) / kBlockRowsForMosaic;
  return std::clamp(by_rows, 1, divide_up(kEnoughWidth, picture.width));
}

}  // namespace

// Bits for each count, fitted to photographs, video and noise from 0.02 to 8 bits a pixel.
double SizeModel::bytes_at(double step) const {
  if (residual) step *= kResidualCoarseness;
  const double bits = 4.5 * count_at(coefficients, 0.7 * step) + 0.8 * planes_above(coefficients, step) +
                      3.8 * count_at(blocks, step) + 2.4 * count_at(dc_differences, step / 4) +
                      2.5 * planes_above(dc_differences, step);
  return bits / 8;
}

double SizeModel::step_for(double bytes, double largest_step) const {
  double low = 1;
  double high = largest_step;
  for (int halving = 0; halving < 12; ++halving) {
    const double middle = std::sqrt(low * high);
    (bytes_at(middle) > bytes ? low : high) = middle;
  }
  return high;
}

BlockSampler::BlockSampler(const VideoFormat& format, CodePath path, const Workers& workers)
    : path_(path), workers_(workers) {
  for (int i = 0; i < workers.count(); ++i) {
    if (needs_wide_lanes(format)) {
      analyses_.emplace_back(Analysis<i32>(path));
    } else {
      analyses_.emplace_back(Analysis<i16>(path));
    }
  }
  static_assert(3 * (kMaxDimension / kBlockSize / kBlockRowsForMosaic + 2) <= Workers::kMostTasks);
  mosaics_.reserve(Workers::kMostTasks);
}

template <class T>
void BlockSampler::sample(Analysis<T>& analysis, const Coding& coding, Mosaic& mosaic) const {
  const Component& picture = mosaic.picture;
  const int block_rows = divide_up(picture.height, kBlockSize);
  const auto tops_at = [&](int left) {
    // Each column of strips starts at another height.
    const int sixteenths = (left / kStripWidth * 7 + 3 + mosaic.phase) % 16;
    typename Analysis<T>::Tops tops;
    for (int i = 0; i < 8; ++i)
      tops[i] = (16 * (8 * mosaic.index + i) + sixteenths) * block_rows / (16 * 8 * mosaic.count) * kBlockSize;
    return tops;
  };
  for (int left = 0; left < picture.width; left += kStripWidth) {
    const Component strips = column_of_strips(picture, left);
    analysis.start_tiles(strips, column_of_strips(mosaic.prediction, left), coding, tops_at(left));
    for (int x = 0; x < strips.width; x += kTileSize) {
      for (const Component* samples : {&mosaic.picture, &mosaic.prediction})
        prefetch(*samples, left + kStripWidth + x, tops_at(left + kStripWidth), coding.lapped ? kLapReach : 0);
      const Tile<T>& tile = analysis.next_tile();
      histogram_kernel<T>(path_)(tile, mosaic.found);
      count_dc_differences(tile, std::min(8, divide_up(strips.width - x, kBlockSize)), mosaic.dc_differences_by_width);
    }
  }
}

SizeModel BlockSampler::model_of(const FrameSamples& frame) {
  const int fields = frame.slicing.fields();
  mosaics_.clear();
  for (int c = 0; c < std::ssize(frame.picture); ++c) {
    for (int field = 0; field < std::min(fields, frame.picture[c].height); ++field) {
      const Component picture = frame.picture[c].field(field, fields);
      const int count = mosaics_for(picture);
      for (int i = 0; i < count; ++i)
        mosaics_.push_back({picture, frame.prediction[c].field(field, fields), i, count, 5 * c});
    }
  }
  workers_.run(static_cast<int>(mosaics_.size()), [&](int index, int worker) {
    std::visit([&](auto& analysis) { sample(analysis, frame.coding, mosaics_[index]); }, analyses_[worker]);
  });

  SizeModel model{.residual = frame.residual()};
  for (const Mosaic& mosaic : mosaics_) {
    const double scale = divide_up(mosaic.picture.height, kBlockSize) / (8.0 * mosaic.count);
    u32 dc_count = 0;
    for (int octave = kOctaves - 1; octave >= 0; --octave) {
      dc_count += mosaic.dc_differences_by_width[octave + 1];
      model.coefficients[octave] += scale * mosaic.found.coefficients[octave];
      model.blocks[octave] += scale * mosaic.found.blocks[octave];
      model.dc_differences[octave] += scale * dc_count;
    }
  }
  return model;
}

}  // namespace tpc
