#include "predict/reference.h"

#include <cstring>

namespace tpc {
namespace {

// The filter reads this far beyond the margin.
constexpr int kBorder = kMargin + 3;

// Rows start on a cache line, and have room for kernels that run on to a whole vector.
constexpr int kLeftRoom = 64;
constexpr int kRightRoom = kBorder + kMotionGranule + 16;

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

// The last plane is filtered along its rows from the one half way down, so a box needs no other's half samples. A few
// rows go through all three passes while they are in the first cache.
void make_half_samples(const MotionKernels& kernels, const Component& field, const Box& box, HalfSamples into) {
  constexpr int kRowsAtOnce = 4;
  constexpr int kTapsBefore = 2;
  constexpr int kTapsAfter = 3;
  const int max_sample = (1 << field.depth) - 1;
  const ptrdiff_t bytes = field.sample_bytes();
  for (int y = 0; y < box.rows; y += kRowsAtOnce) {
    const u8* whole = field.at(box.left, box.top + y);
    u8* right = into.first + y * field.stride;
    u8* down = right + into.plane_stride;
    const int rows = std::min(kRowsAtOnce, box.rows - y);
    kernels.interpolate(whole - kTapsBefore * bytes, field.stride, max_sample,
                        {down - kTapsBefore * bytes, field.stride, kTapsBefore + box.width + kTapsAfter, rows});
    kernels.interpolate(whole, bytes, max_sample, {right, field.stride, box.width, rows});
    kernels.interpolate(down, bytes, max_sample, {down + into.plane_stride, field.stride, box.width, rows});
  }
}

// A position on a row or column of half samples takes the two nearest on it. Any other takes the two nearest that are
// half way in exactly one direction.
ReferenceView::ReferenceView(const Component& field, int left, int top, HalfSamples halves)
    : field_(field),
      sample_bytes_(field.sample_bytes()),
      corner_offset_(top * field.stride + left * sample_bytes_),
      planes_{field.at(left, top), halves.first, halves.first + halves.plane_stride,
              halves.first + 2 * halves.plane_stride} {
  const auto half_sample = [&](int x, int y) {
    return planes_[x % 2 + y % 2 * 2] + y / 2 * field.stride + x / 2 * sample_bytes_;
  };
  for (int y = 0; y < 4; ++y) {
    for (int x = 0; x < 4; ++x) {
      const int flip = (x / 2 + y / 2 + 1) % 2;
      corners_[y * 4 + x] = {half_sample((x + flip) / 2, y / 2), half_sample((x + 1 - flip) / 2, (y + 1) / 2)};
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

void Reference::interpolate(const Bands& bands, size_t component) const {
  const Band& band = bands[component];
  const Component& field = band.component;
  if (band.rows() == 0) return;
  // Then the pass down the columns starts on a cache line.
  constexpr int kLeft = 2 - kLeftRoom;
  const ptrdiff_t plane = planes_[component].plane_stride();
  const int top = band.top == 0 ? -kMargin : band.top;
  const int bottom = band.bottom == field.height ? field.height + kMargin : band.bottom;
  make_half_samples(motion_kernels(path_, field.deep()), field,
                    {kLeft, top, field.width + kMargin - kLeft, bottom - top}, {field.at(kLeft, top) + plane, plane});
}

void fill_grey(const Component& component, int top, int bottom) {
  const auto grey = static_cast<u16>(1 << (component.depth - 1));
  for (int y = top; y < bottom; ++y)
    fill(component.row(y), reinterpret_cast<const u8*>(&grey), component.width, component.deep());
}

}  // namespace tpc
