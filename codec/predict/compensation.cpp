#include "predict/compensation.h"

#include <algorithm>

namespace tpc {
namespace {

// The part of one row of cells that lies in a band.
class CellRow {
 public:
  CellRow(const MotionKernels& kernels, const ReferenceView& reference, int shift_x, int shift_y, const Component& out,
          int top, int rows)
      : kernels_(kernels),
        reference_(reference),
        shift_x_(shift_x),
        shift_y_(shift_y),
        out_(out),
        top_(top),
        rows_(rows) {}

  // Cell i lies between blocks i - 1 and i of the rows `upper` and `lower`.
  void predict(const Vector* upper, const Vector* lower, int columns, const u8* row_weights) const {
    const int width = kMotionBlock >> shift_x_;
    const auto uniform = [&](int block, Vector vector) {
      const int nearest = std::clamp(block, 0, columns - 1);
      return upper[nearest] == vector && lower[nearest] == vector;
    };
    for (int cell = 0; cell <= columns;) {
      const int left = std::max(cell - 1, 0);
      const int right = std::min(cell, columns - 1);
      const int x = cell * width - width / 2;
      const Vector vector = upper[left];
      reference_.prefetch(reference_.field().at(x + (component_vector(vector.x, shift_x_) >> 2),
                                                top_ + (component_vector(vector.y, shift_y_) >> 2)),
                          rows_ + 1, cell);
      if (!uniform(left, vector) || !uniform(right, vector)) {
        kernels_.blend({match(x, upper[left]), match(x, upper[right]), match(x, lower[left]), match(x, lower[right])},
                       stride(), row_weights, area(x, width));
        ++cell;
        continue;
      }
      // Cells with one vector need no blending, and neighbours go together as long as none is moved in from outside.
      const int source = x + (component_vector(vector.x, shift_x_) >> 2);
      const int most = source < -kMargin ? 1 : (reference_.field().width + kMargin - kMotionBlock - 1 - source) / width;
      int count = 1;
      while (count < most && cell + count <= columns && uniform(cell + count, vector)) ++count;
      kernels_.copy(match(x, vector), stride(), area(x, count * width));
      cell += count;
    }
  }

 private:
  [[nodiscard]] Match match(int x, Vector vector) const {
    return reference_.clamped(4 * x + component_vector(vector.x, shift_x_),
                              4 * top_ + component_vector(vector.y, shift_y_));
  }
  [[nodiscard]] ptrdiff_t stride() const { return reference_.field().stride; }
  [[nodiscard]] Area area(int x, int width) const { return {out_.at(x, top_), out_.stride, width, rows_}; }

  const MotionKernels& kernels_;
  const ReferenceView& reference_;
  int shift_x_;
  int shift_y_;
  const Component& out_;
  int top_;
  int rows_;
};

}  // namespace

void compensate(const MotionKernels& kernels, const ReferenceView& reference, const SliceMotion& motion,
                const Band& luma, int shift_x, int shift_y, const Band& prediction) {
  const int height = kMotionBlock >> shift_y;
  const u8* weights = shift_y == 0 ? kBlendWeights16.data() : kBlendWeights8.data();
  const int first_row = luma.top > 0 ? -1 : 0;
  const int last_row = luma.bottom < luma.component.height ? motion.rows : motion.rows - 1;
  for (int cell = 0; cell <= motion.rows; ++cell) {
    const int cell_top = prediction.top + cell * height - height / 2;
    const int top = std::max(cell_top, prediction.top);
    const int rows = std::min(cell_top + height, prediction.bottom) - top;
    if (rows <= 0) continue;
    CellRow(kernels, reference, shift_x, shift_y, prediction.component, top, rows)
        .predict(&motion.at(0, std::max(cell - 1, first_row)), &motion.at(0, std::min(cell, last_row)), motion.columns,
                 weights + (top - cell_top));
  }
}

}  // namespace tpc
