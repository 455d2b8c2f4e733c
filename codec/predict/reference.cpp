#include "predict/reference.h"

#include <cstring>

namespace tpc {
namespace {

// The filter reads this far beyond the margin.
constexpr int kBorder = kMargin + 3;

// Rows start on a cache line, and have room for kernels that run on to a whole vector.
constexpr int kLeftRoom = 64;
constexpr int kRightRoom = kBorder + kMotionGranule;

void fill(u8* samples, const u8* sample, int count, bool deep) {
  if (!deep) {
    std::memset(samples, *sample, count);
    return;
  }
  const u16 value = load<u16>(sample);
  for (ptrdiff_t x = 0; x < count; ++x) store(samples + 2 * x, value);
}

}  // namespace

PaddedPlanes::PaddedPlanes(const Component& shape, int planes) : first_(shape) {
  if (shape.width == 0) return;
  // An odd number of cache lines, so that the rows of a block do not compete for one set of the cache.
  first_.stride = round_up((kLeftRoom + shape.width + kRightRoom) * shape.sample_bytes(), 128) + 64;
  const ptrdiff_t border_rows = ptrdiff_t{2} * (kBorder + 1);  // Enough for two fields.
  plane_stride_ = first_.stride * (shape.height + 2 * border_rows);
  bytes_ = Buffer<u8>(static_cast<size_t>(planes * plane_stride_));
  first_.data = bytes_.data() + border_rows * first_.stride + kLeftRoom * shape.sample_bytes();
}

// A position on a row or column of half samples takes the two nearest on it. Any other takes the two nearest that are
// half way in exactly one direction.
ReferenceView::ReferenceView(const Component& field, ptrdiff_t plane_stride)
    : field_(field), plane_stride_(plane_stride), sample_bytes_(field.sample_bytes()) {
  const auto offset = [&](int half_x, int half_y) {
    return (half_x % 2 + half_y % 2 * 2) * plane_stride + half_y / 2 * field.stride + half_x / 2 * sample_bytes_;
  };
  for (int y = 0; y < 4; ++y) {
    for (int x = 0; x < 4; ++x) {
      const int flip = (x / 2 + y / 2 + 1) % 2;
      offsets_[y * 4 + x] = {offset((x + flip) / 2, y / 2), offset((x + 1 - flip) / 2, (y + 1) / 2)};
    }
  }
}

Reference::Reference(const VideoFormat& format, CodePath path) : path_(path), samples_(component_shapes(format)) {
  for (size_t c = 0; c < samples_.size(); ++c) {
    planes_[c] = PaddedPlanes(samples_[c], 4);
    samples_[c] = planes_[c].first();
  }
}

void Reference::extend(const Bands& bands) {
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

// The last plane is filtered along its rows from the one half way down, so a band needs no other's half samples.
void Reference::interpolate(const Bands& bands) const {
  for (size_t c = 0; c < bands.size(); ++c) {
    const Band& band = bands[c];
    const Component& field = band.component;
    if (band.rows() == 0) continue;
    const auto filter = motion_kernels(path_, field.deep()).interpolate;
    const ptrdiff_t plane = planes_[c].plane_stride();
    const int max_sample = (1 << field.depth) - 1;
    const int bottom = band.bottom == field.height ? field.height + kMargin : band.bottom;
    for (int y = band.top == 0 ? -kMargin : band.top; y < bottom; ++y) {
      // From the start of a cache line, though only the margin counts.
      u8* row = field.at(-kLeftRoom, y);
      filter(row, field.stride, kLeftRoom + field.width + kBorder, max_sample, row + 2 * plane);
      for (u8* from : {row, row + 2 * plane}) {
        filter(from, field.sample_bytes(), kLeftRoom + field.width + kMargin, max_sample, from + plane);
      }
    }
  }
}

void fill_grey(const Component& component, int top, int bottom) {
  const auto grey = static_cast<u16>(1 << (component.depth - 1));
  for (int y = top; y < bottom; ++y)
    fill(component.row(y), reinterpret_cast<const u8*>(&grey), component.width, component.deep());
}

}  // namespace tpc
