// The motion of a frame: quadtrees of blocks from 64 × 64 luma samples down to 8 × 8.
#pragma once

#include <array>

#include "predict/motion.h"
#include "transform/coding.h"
#include "tree/geometry.h"
#include "tree/raster.h"

namespace tpc::tree {

// As with transforms, a block's size is the base-2 logarithm of its width.
inline constexpr int kCellSize = 3;
inline constexpr int kCellWidth = 1 << kCellSize;
inline constexpr int kMotionRootSize = 6;
inline constexpr int kCellsInRoot = 1 << (kMotionRootSize - kCellSize);

// No block is narrower than the overlap.
constexpr int smallest_motion_block(const TreeCoding& coding) {
  return std::max(kCellSize, static_cast<int>(std::bit_width(coding.overlap)) - 1);
}

// In the frame's level steps.
using Levels = std::array<i16, 3>;

// What is known of the block that covers 8 × 8 luma samples.
struct alignas(8) MotionCell {
  MotionVector mv;  // In a flat block, the median of its neighbours'.
  u8 size;
  bool flat;    // It is predicted by a level for each component, not from the reference.
  bool merged;  // Its motion vector is one of its candidates.
  u8 unused = 0;
};

// What a block has if its slice's bytes end before it.
constexpr MotionCell default_cell(bool predicted) { return {{}, kMotionRootSize, !predicted, predicted}; }

// A block of a field. Its position is in cells.
struct MotionBlock {
  int x;
  int y;
  int size;

  [[nodiscard]] int cells() const { return 1 << (size - kCellSize); }
  [[nodiscard]] MotionBlock child(int index) const {
    return {x + index % 2 * cells() / 2, y + index / 2 * cells() / 2, size - 1};
  }
};

// The cells of a field, and the rows of them that one slice covers.
struct SliceCells {
  Raster<MotionCell> field;
  Raster<Levels> levels;  // Valid in flat blocks.
  int top;
  int bottom;

  [[nodiscard]] bool holds(const MotionBlock& block) const { return block.x < field.width && block.y < bottom; }
  [[nodiscard]] MotionCell& of(const MotionBlock& block) const { return field(block.x, block.y); }

  void set(const MotionBlock& block, MotionCell cell) const {
    MotionCell* first = &of(block);
    const bool inside = block.x + block.cells() <= field.width && block.y + block.cells() <= bottom;
    switch (inside ? block.size : 0) {
      case 3:
        return fill<1>(first, cell);
      case 4:
        return fill<2>(first, cell);
      case 5:
        return fill<4>(first, cell);
      case 6:
        return fill<8>(first, cell);
      default:
        return field.fill(block.x, block.y, block.cells(), cell);
    }
  }

  void set_levels(const MotionBlock& block, const Levels& own) const {
    levels.fill(block.x, block.y, block.cells(), own);
  }

  template <class Visit>
  void for_each_root(const Visit& visit) const {
    for (int y = top; y < bottom; y += kCellsInRoot) {
      for (int x = 0; x < field.width; x += kCellsInRoot) visit(MotionBlock{x, y, kMotionRootSize});
    }
  }

  // The blocks of one tree, or of all, in coding order.
  template <class Visit>
  void for_each_block(const MotionBlock& tree, const Visit& visit) const {
    if (!holds(tree)) return;
    if (of(tree).size == tree.size) return visit(tree);
    for (int i = 0; i < 4; ++i) for_each_block(tree.child(i), visit);
  }

  template <class Visit>
  void for_each_block(const Visit& visit) const {
    for_each_root([&](const MotionBlock& root) { for_each_block(root, visit); });
  }

 private:
  template <int kSide>
  void fill(MotionCell* first, MotionCell cell) const {
    const ptrdiff_t stride = field.stride;
    for (int y = 0; y < kSide; ++y) {
      for (int x = 0; x < kSide; ++x) store(first + y * stride + x, std::bit_cast<u64>(cell));
    }
  }
};

class MotionCells {
 public:
  explicit MotionCells(const Geometry& largest)
      : store_(largest.width() / kCellWidth, largest.fields() * largest.height() / kCellWidth),
        levels_(store_.whole().width, store_.whole().height) {}

  [[nodiscard]] SliceCells slice(const Geometry& geometry, int index) const {
    const Rows rows = geometry.rows(index);
    const int height = geometry.height() / kCellWidth;
    return {store_.field(rows.field, height), levels_.field(rows.field, height), rows.top / kCellWidth,
            rows.bottom / kCellWidth};
  }

 private:
  RasterStore<MotionCell> store_;
  RasterStore<Levels> levels_;
};

}  // namespace tpc::tree
