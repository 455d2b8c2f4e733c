#include "predict/reference.h"

#include <cstring>

#include "predict/motion_kernels.h"

namespace tpc {
namespace {

// The filter reads this far beyond the margin.
constexpr int kBorder = kMargin + 3;

// Room for kernels that run on to a whole vector.
constexpr int kRightRoom = kBorder + kMotionGranule + kInterpolationOverread;

void fill(u8* samples, const u8* sample, int count, bool deep) {
  if (!deep) {
    std::memset(samples, *sample, count);
    return;
  }
  const u16 value = load<u16>(sample);
  for (ptrdiff_t x = 0; x < count; ++x) store(samples + 2 * x, value);
}

}  // namespace

PaddedPicture::PaddedPicture(const VideoFormat& format) : samples_(component_shapes(format)) {
  for (size_t c = 0; c < samples_.size() && samples_[c].width > 0; ++c) {
    Component& shape = samples_[c];
    // An odd number of cache lines, so that the rows of a block do not compete for one set of the cache.
    shape.stride = round_up((kLeftRoom + shape.width + kRightRoom) * shape.sample_bytes(), 128) + 64;
    const ptrdiff_t border_rows = ptrdiff_t{2} * (kBorder + 1);  // Enough for two fields.
    bytes_[c] = Buffer<u8>::zeroed(static_cast<size_t>(shape.stride * (shape.height + 2 * border_rows)));
    shape.data = bytes_[c].data() + border_rows * shape.stride + kLeftRoom * shape.sample_bytes();
  }
}

void extend(const Bands& bands) {
  for (const Band& band : bands) {
    const Component& field = band.component;
    if (band.rows() == 0) continue;
    for (int y = band.top; y < band.bottom; ++y) {
      fill(field.at(-kBorder, y), field.at(0, y), kBorder, field.deep());
      fill(field.at(field.width, y), field.at(field.width - 1, y), kBorder, field.deep());
    }
    const auto copy_row = [&](int from, int to) {
      std::memcpy(field.at(-kBorder, to), field.at(-kBorder, from), (field.width + 2 * kBorder) * field.sample_bytes());
    };
    for (int i = 1; i <= kBorder; ++i) {
      if (band.top == 0) copy_row(0, -i);
      if (band.bottom == field.height) copy_row(field.height - 1, field.height - 1 + i);
    }
  }
}

void fill_grey(const Component& component, int top, int bottom) {
  const auto grey = static_cast<u16>(1 << (component.depth - 1));
  for (int y = top; y < bottom; ++y)
    fill(component.row(y), reinterpret_cast<const u8*>(&grey), component.width, component.deep());
}

}  // namespace tpc
