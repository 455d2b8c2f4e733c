// The levels of flat blocks.
#pragma once

#include "tree/fine_picture.h"
#include "tree/motion/field.h"

namespace tpc::tree {

// Gives each flat block of a slice the means of the source there.
inline void measure_levels(const Geometry& geometry, int slice, const FinePicture& source, int level_shift,
                           const SliceCells& cells) {
  cells.for_each_block([&](const MotionBlock& block) {
    if (!cells.of(block).flat) return;
    Levels levels{};
    for (int c = 0; c < geometry.components(); ++c) {
      const Raster<i16> samples = source.field(geometry, c, geometry.rows(slice).field);
      const int shift_x = geometry.sampling().shift_x(c);
      const int shift_y = geometry.sampling().shift_y(c);
      const int left = block.x * kCellWidth >> shift_x;
      const int top = block.y * kCellWidth >> shift_y;
      const int width = std::min(1 << (block.size - shift_x), samples.width - left);
      const int rows = std::min(1 << (block.size - shift_y), samples.height - top);
      int total = 0;
      for (int y = top; y < top + rows; ++y) {
        for (int x = left; x < left + width; ++x) total += samples(x, y);
      }
      levels[c] = static_cast<i16>((total / (width * rows) + (1 << level_shift >> 1)) >> level_shift);
    }
    cells.set_levels(block, levels);
  });
}

}  // namespace tpc::tree
