// What a motion block's earlier neighbours in its slice say about it.
#pragma once

#include <cstdlib>

#include "tree/contexts.h"
#include "tree/motion/field.h"

namespace tpc::tree {

template <class T>
constexpr T median(T a, T b, T c) {
  return std::max(std::min(a, b), std::min(std::max(a, b), c));
}

// Those that the slice lacks are null.
struct Neighbours {
  const MotionCell* left;
  const MotionCell* above;
  const MotionCell* above_left;

  Neighbours(const SliceCells& cells, const MotionBlock& block)
      : left(block.x > 0 ? cells.field.at(block.x - 1, block.y) : nullptr),
        above(block.y > cells.top ? cells.field.at(block.x, block.y - 1) : nullptr),
        above_left(left != nullptr && above != nullptr ? above - 1 : nullptr) {}

  [[nodiscard]] int split_context(int size) const {
    const auto smaller = [&](const MotionCell* cell) { return cell != nullptr && cell->size < size ? 1 : 0; };
    return kMotionSplit(size - kCellSize - 1, smaller(left) + smaller(above));
  }

  [[nodiscard]] int flat_context(int size) const { return kFlat(size - kCellSize, is_flat(left) + is_flat(above)); }

  static int is_flat(const MotionCell* cell) { return cell != nullptr && cell->flat ? 1 : 0; }
};

// The motion vectors that a block can take by naming them: the median first, and none twice.
struct Candidates {
  std::array<MotionVector, 4> list;
  int count = 1;
  int merged_neighbours;
  std::array<int, 2> spread;  // Of the neighbours' vectors along each axis, from 0 to 3.

  Candidates(const SliceCells& cells, const MotionBlock& block, const Neighbours& near) {
    static constexpr MotionCell kNone = default_cell(true);
    const MotionCell& b = near.above != nullptr ? *near.above : near.left != nullptr ? *near.left : kNone;
    const MotionCell& a = near.left != nullptr ? *near.left : b;
    const MotionCell& c = near.above != nullptr && above_right_is_earlier(cells, block) ? near.above[block.cells()]
                          : near.above_left != nullptr                                  ? *near.above_left
                                                                                        : b;
    list.fill({median(a.mv.x, b.mv.x, c.mv.x), median(a.mv.y, b.mv.y, c.mv.y)});
    for (const MotionVector mv : {a.mv, b.mv, c.mv}) {
      const bool known = mv == list[0] || mv == list[1] || mv == list[2];
      list[count] = known ? list[0] : mv;
      count += known ? 0 : 1;
    }
    merged_neighbours = (a.merged ? 1 : 0) + (b.merged ? 1 : 0);
    spread = {spread_of(a.mv.x, b.mv.x, c.mv.x), spread_of(a.mv.y, b.mv.y, c.mv.y)};
  }

  // `count` or more if it is none of them.
  [[nodiscard]] int index_of(MotionVector mv) const {
    return static_cast<int>(std::find(list.begin(), list.end(), mv) - list.begin());
  }

  [[nodiscard]] int merge_context(int size) const { return kMerge(size - kCellSize, count - 1, merged_neighbours); }
  [[nodiscard]] int index_context(int size, int bin) const { return kMergeIndex(size > 4, count - 2, bin); }

 private:
  static bool above_right_is_earlier(const SliceCells& cells, const MotionBlock& block) {
    if (block.x + block.cells() >= cells.field.width) return false;
    const int x = block.x % kCellsInRoot;
    const int y = block.y % kCellsInRoot;
    if (y == 0) return true;
    constexpr std::array<u8, kCellsInRoot + 1> kZOrder{0, 1, 4, 5, 16, 17, 20, 21, 64};
    return kZOrder[x + block.cells()] + 2 * kZOrder[y - 1] < kZOrder[x] + 2 * kZOrder[y];
  }

  static int spread_of(int a, int b, int c) {
    const int range = std::max({a, b, c}) - std::min({a, b, c});
    return (range > 0 ? 1 : 0) + (range > 2 ? 1 : 0) + (range > 8 ? 1 : 0);
  }
};

// What a flat block's level is expected to be, and how unsure that is, from 0 to 3.
struct LevelGuess {
  int level;
  int spread = 3;

  // `last` is the level of the slice's last flat block.
  LevelGuess(const SliceCells& cells, const MotionBlock& block, const Neighbours& near, int component, int last)
      : level(last) {
    const auto of = [&](int dx, int dy) -> int { return cells.levels(block.x + dx, block.y + dy)[component]; };
    const bool left = Neighbours::is_flat(near.left) != 0;
    const bool above = Neighbours::is_flat(near.above) != 0;
    if (left && above) {
      const int a = of(-1, 0);
      const int b = of(0, -1);
      level = Neighbours::is_flat(near.above_left) != 0 ? median(a, b, a + b - of(-1, -1)) : (a + b) >> 1;
      spread = (a != b ? 1 : 0) + (std::abs(a - b) > 4 ? 1 : 0);
    } else if (left || above) {
      level = left ? of(-1, 0) : of(0, -1);
    }
  }
};

}  // namespace tpc::tree
