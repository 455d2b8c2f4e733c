#include "predict/obmc.h"

#include <algorithm>

namespace tpc {

Obmc::Obmc(const MotionKernels& kernels, const SliceMotion& motion, const Band& luma, int shift_x, int shift_y,
           const Band& prediction)
    : kernels_(kernels),
      motion_(motion),
      first_row_(luma.top > 0 ? -1 : 0),
      last_row_(luma.bottom < luma.component.height ? motion.rows : motion.rows - 1),
      shift_x_(shift_x),
      shift_y_(shift_y),
      band_(prediction) {}

void Obmc::predict(const Band& reference, Interpolator& interpolator) const {
  interpolator.start(kernels_, reference);
  for (int row = 0; row <= motion_.rows; ++row) predict_row(interpolator, row);
}

void Obmc::predict_row(Interpolator& reference, int row) const {
  const Component field = reference.field();
  const int width = motion_.block >> shift_x_;
  const int height = motion_.block >> shift_y_;
  const int cell_top = band_.top + row * height - height / 2;
  const int top = std::max(cell_top, band_.top);
  const int rows = std::min(cell_top + height, band_.bottom) - top;
  if (rows <= 0) return;
  const u8* row_weights = blend_weights(height) + (top - cell_top);
  const MotionVector* upper = &motion_.at(0, std::max(row - 1, first_row_));
  const MotionVector* lower = &motion_.at(0, std::min(row, last_row_));
  const int last = motion_.columns - 1;
  const auto uniform = [&](int block, MotionVector mv) {
    return (int{upper[block] == mv} & int{lower[block] == mv}) != 0;
  };

  for (int cell = 0; cell <= motion_.columns;) {
    const int left = std::max(cell - 1, 0);
    const int right = std::min(cell, last);
    const int x = left_of(cell);
    const auto source_x = [&](MotionVector mv) { return within_margins(4 * x + x_of(mv), field.width); };
    const auto source_y = [&](MotionVector mv) { return within_margins(4 * top + y_of(mv), field.height); };
    Area area{band_.component.at(x, top), band_.component.stride, width, rows};
    const auto match = [&](MotionVector mv, int slot) { return reference.at(source_x(mv), source_y(mv), rows, slot); };
    const MotionVector mv = upper[left];
    ++cell;
    if ((int{uniform(left, mv)} & int{uniform(right, mv)}) == 0) {
      kernels_.blend({match(mv, 0), match(upper[right], 1), match(lower[left], 2), match(lower[right], 3)},
                     field.stride, row_weights, area);
      continue;
    }
    // A cell whose four vectors are equal needs no blending. A run of such cells is one copy, as long as no source
    // position has to be clamped to the margins.
    const int source = 4 * x + x_of(mv);
    const bool joins = source == source_x(mv) && reference.covers(source_y(mv), rows);
    const int widest = joins ? (last_position(field.width) - source) / 4 : 0;
    for (; area.width <= widest && cell <= motion_.columns && uniform(std::min(cell, last), mv); ++cell)
      area.width += width;
    kernels_.copy(match(mv, 0), field.stride, area);
  }
}

}  // namespace tpc
