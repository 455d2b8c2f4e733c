#include "predict/interpolator.h"

#include <bit>

namespace tpc {
namespace {

// A block's rows, and the next.
constexpr int kSlotRows = kLargeMotionBlock + 1;

// The window, then the slots. The number is odd, so that the planes do not compete for sets of the cache.
constexpr ptrdiff_t kPlaneRows = (3 * kSliceHeight + Interpolator::kSlots * kSlotRows) | 1;

constexpr int kTapsBefore = 2;
constexpr int kTapsAfter = 3;

}  // namespace

// The factor 2 is for interlaced pictures, whose fields have twice the stride.
Interpolator::Interpolator(const PaddedPicture& reference)
    : half_sample_planes_((3 * kPlaneRows + 1) * 2 *
                          std::max(reference.samples()[0].stride, reference.samples()[1].stride)) {}

void Interpolator::start(const MotionKernels& kernels, const Band& band) {
  static_assert(kWindowRows / kStripRows <= 64 && kWindowRows + kSlots * kSlotRows <= kPlaneRows);
  kernels_ = &kernels;
  field_ = band.component;
  sample_bytes_ = field_.sample_bytes();
  top_ = std::max(band.top - (kWindowRows - kSliceHeight) / 2, -kMargin);
  missing_ = ~u64{0};
  const Planes planes = planes_at(0, top_, 0, kLeftRoom);
  for (size_t fraction = 0; fraction < corners_.size(); ++fraction) corners_[fraction] = match_in(planes, fraction);
}

// For the sample (x, y), whose half samples lie at this row and column of their planes.
Interpolator::Planes Interpolator::planes_at(int x, int y, ptrdiff_t row, ptrdiff_t column) const {
  u8* first = half_sample_planes_.data() + row * field_.stride + column * sample_bytes_;
  const ptrdiff_t plane = kPlaneRows * field_.stride;
  return {field_.at(x, y), first, first + plane, first + 2 * plane};
}

// A position on a row or column of half samples takes the two nearest on it. Any other takes the two nearest that are
// half way in exactly one direction.
Match Interpolator::match_in(const Planes& planes, size_t fraction) const {
  const auto half_sample = [&](int x, int y) {
    return planes[x % 2 + y % 2 * 2] + y / 2 * field_.stride + x / 2 * sample_bytes_;
  };
  const int x = static_cast<int>(fraction % 4);
  const int y = static_cast<int>(fraction / 4);
  const int flip = (x / 2 + y / 2 + 1) % 2;
  return {half_sample((x + flip) / 2, y / 2), half_sample((x + 1 - flip) / 2, (y + 1) / 2)};
}

// The last plane is filtered along its rows from the one half way down. A few rows go through all three passes while
// they are in the first cache.
void Interpolator::interpolate(const Planes& planes, int width, int rows) const {
  constexpr int kRowsAtOnce = 4;
  const int max_sample = (1 << field_.depth) - 1;
  const ptrdiff_t stride = field_.stride;
  const ptrdiff_t before = kTapsBefore * sample_bytes_;
  for (int y = 0; y < rows; y += kRowsAtOnce) {
    const auto row = [&](size_t plane) { return planes[plane] + y * stride; };
    const int count = std::min(kRowsAtOnce, rows - y);
    kernels_->interpolate(row(0) - before, stride, max_sample,
                          {row(2) - before, stride, kTapsBefore + width + kTapsAfter, count});
    kernels_->interpolate(row(0), sample_bytes_, max_sample, {row(1), stride, width, count});
    kernels_->interpolate(row(2), sample_bytes_, max_sample, {row(3), stride, width, count});
  }
}

void Interpolator::make(u64 strips) {
  // Starting at this column, the vertical filter reads and writes whole cache lines.
  constexpr int kLeft = kTapsBefore - kLeftRoom;
  missing_ &= ~strips;
  for (; strips != 0; strips &= strips - 1) {
    const int row = kStripRows * std::countr_zero(strips);
    interpolate(planes_at(kLeft, top_ + row, row, kTapsBefore), field_.width + kMargin - kLeft,
                std::min(kStripRows, field_.height + kMargin - (top_ + row)));
  }
}

Match Interpolator::outside(int x, int y, int rows, size_t fraction, int slot) const {
  const Planes planes = planes_at(x, y, kWindowRows + slot * kSlotRows, kTapsBefore);
  interpolate(planes, kLargeMotionBlock + 1, rows + 1);
  return match_in(planes, fraction);
}

}  // namespace tpc
