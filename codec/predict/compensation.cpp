#include "predict/compensation.h"

#include <algorithm>

namespace tpc {

Compensation::Compensation(const MotionKernels& kernels, const SliceMotion& motion, const Band& luma, int shift_x,
                           int shift_y, const Band& prediction)
    : kernels_(kernels),
      motion_(motion),
      first_row_(luma.top > 0 ? -1 : 0),
      last_row_(luma.bottom < luma.component.height ? motion.rows : motion.rows - 1),
      shift_x_(shift_x),
      shift_y_(shift_y),
      band_(prediction) {}

Box Compensation::reach(Cells cells) const {
  const int first = std::max(cells.first - 1, 0);
  const int end = std::min(cells.end, motion_.columns);
  Vector least = motion_.at(first, 0);
  Vector most = least;
  Vector ones;
  for (int row = first_row_; row <= last_row_; ++row) {
    for (const Vector vector : std::span(&motion_.at(first, row), end - first)) {
      least = {std::min(least.x, vector.x), std::min(least.y, vector.y)};
      most = {std::max(most.x, vector.x), std::max(most.y, vector.y)};
      ones = {static_cast<i16>(ones.x | vector.x), static_cast<i16>(ones.y | vector.y)};
    }
  }
  if (ones.x % (4 << shift_x_) == 0 && ones.y % (4 << shift_y_) == 0) return {};

  const Component& field = band_.component;
  const int left = within_margins(4 * left_of(cells.first) + x_of(least), field.width) >> 2;
  const int right =
      (within_margins(4 * left_of(cells.end - 1) + x_of(most), field.width) >> 2) + (kMotionBlock >> shift_x_) + 1;
  const int top = within_margins(4 * band_.top + y_of(least), field.height) >> 2;
  // A cell that is moved in from above the margin reads lower rows than its vector says.
  const int bottom =
      std::clamp(band_.bottom + (y_of(most) >> 2), kMotionBlock - kMargin, field.height + kMargin - 1) + 1;
  return {left, top, right - left, std::min(std::max(bottom, top + kMotionBlock + 1), field.height + kMargin) - top};
}

void Compensation::predict(const ReferenceView& reference, Cells cells, bool prefetch) const {
  for (int row = 0; row <= motion_.rows; ++row) predict_row(reference, cells, prefetch, row);
}

void Compensation::predict_row(const ReferenceView& reference, Cells cells, bool prefetch, int row) const {
  const Component field = reference.field();
  const int width = kMotionBlock >> shift_x_;
  const int height = kMotionBlock >> shift_y_;
  const int cell_top = band_.top + row * height - height / 2;
  const int top = std::max(cell_top, band_.top);
  const int rows = std::min(cell_top + height, band_.bottom) - top;
  if (rows <= 0) return;
  const u8* row_weights = (shift_y_ == 0 ? kBlendWeights16.data() : kBlendWeights8.data()) + (top - cell_top);
  const Vector* upper = &motion_.at(0, std::max(row - 1, first_row_));
  const Vector* lower = &motion_.at(0, std::min(row, last_row_));
  const int last = motion_.columns - 1;
  const auto uniform = [&](int block, Vector vector) {
    return (int{upper[block] == vector} & int{lower[block] == vector}) != 0;
  };

  for (int cell = cells.first; cell < cells.end;) {
    const int left = std::max(cell - 1, 0);
    const int right = std::min(cell, last);
    const int x = left_of(cell);
    const auto source_x = [&](Vector vector) { return within_margins(4 * x + x_of(vector), field.width); };
    const auto source_y = [&](Vector vector) { return within_margins(4 * top + y_of(vector), field.height); };
    const auto match = [&](Vector vector) { return reference.at(source_x(vector), source_y(vector)); };
    Area area{band_.component.at(x, top), band_.component.stride, width, rows};
    const Vector vector = upper[left];
    if (prefetch) reference.prefetch(source_x(vector), source_y(vector), rows + 1, cell);
    ++cell;
    if ((int{uniform(left, vector)} & int{uniform(right, vector)}) == 0) {
      kernels_.blend({match(vector), match(upper[right]), match(lower[left]), match(lower[right])}, field.stride,
                     row_weights, area);
      continue;
    }
    // Cells with one vector need no blending, and neighbours go together as long as none is moved in from outside.
    const int source = x + (x_of(vector) >> 2);
    const int widest = source < -kMargin ? 0 : field.width + kMargin - kMotionBlock - 1 - source;
    for (; area.width < widest && cell < cells.end && uniform(std::min(cell, last), vector); ++cell)
      area.width += width;
    kernels_.copy(match(vector), field.stride, area);
  }
}

}  // namespace tpc
