#include "tree/motion/search_pictures.h"

#include <cstring>

namespace tpc::tree {

SearchPictures::SearchPictures(int width, int height, CodePath path)
    : sample_kernels_(sample_kernels(path)),
      motion_kernels_(motion_kernels(path, false)),
      layer_rows_(height + 2 * kBorder + 1),
      store_(width, kLayers * layer_rows_, 2 * kMotionGranule, kBorder) {
  // As format 1 has it: the mean of two points of the grid of half samples.
  const auto point = [&](int x, int y) {
    return (x % 2 + 2 * (y % 2)) * layer_rows_ * stride() + y / 2 * stride() + x / 2;
  };
  for (int phase = 0; phase < 16; ++phase) {
    const int x = phase % 4;
    const int y = phase / 4;
    const int s = (x / 2 + y / 2 + 1) % 2;
    offsets_[phase] = {point((x + s) / 2, y / 2), point((x + 1 - s) / 2, (y + 1) / 2)};
  }
}

void SearchPictures::load(const Rows& rows, const Raster<i16>& source, const Raster<i16>& reference) {
  const Raster<u8> whole = layer(kWhole);
  const int width = whole.width;
  for (int y = rows.top; y < rows.bottom; ++y) {
    sample_kernels_.narrow(source.row(y), 8, width, layer(source_).row(y));
    u8* row = whole.row(y);
    sample_kernels_.narrow(reference.row(y), 8, width, row);
    std::memset(row - kBorder, row[0], kBorder);
    std::memset(row + width, row[width - 1], kBorder);
  }
  const auto copy_row = [&](int from, int to) {
    std::memcpy(whole.at(-kBorder, to), whole.at(-kBorder, from), width + 2 * kBorder);
  };
  for (int i = 1; i <= kBorder; ++i) {
    if (rows.top == 0) copy_row(0, -i);
    if (rows.bottom == reference.height) copy_row(rows.bottom - 1, rows.bottom - 1 + i);
  }
}

void SearchPictures::interpolate(const Rows& rows, int height) const {
  // The half samples to the right are made from those below, so those reach further.
  constexpr int kExtent = kReach + 4;
  const int top = rows.top == 0 ? -kReach : rows.top;
  const int bottom = rows.bottom == height ? height + kExtent : rows.bottom;
  const auto filter = [&](int from, int to, ptrdiff_t tap_distance, int extent) {
    motion_kernels_.interpolate(
        layer(from).at(-extent, top), tap_distance, 255,
        {layer(to).at(-extent, top), stride(), store_.whole().width + 2 * extent, bottom - top});
  };
  filter(kWhole, kHalfDown, stride(), kExtent);
  filter(kWhole, kHalfRight, 1, kReach);
  filter(kHalfDown, kHalfBoth, 1, kReach);
}

}  // namespace tpc::tree
