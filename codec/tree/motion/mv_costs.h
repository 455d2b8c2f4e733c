// What an encoder knows when it weighs a motion vector: its bits, and whether intra refresh allows it.
#pragma once

#include "tree/motion/syntax.h"

namespace tpc::tree {

class MotionCosts {
 public:
  // Costs are in this many parts of a bit.
  static constexpr int kBit = 16;

  explicit MotionCosts(Priors priors) : decisions_(priors, kBit) {
    for (int axis = 0; axis < 3; ++axis) {
      for (int spread = 0; spread < 4; ++spread) {
        int before = 0;
        for (int width = 0; width <= kMostDifferenceBits + 1; ++width) {
          const int context = kDifference(axis, spread, std::min(width, kLastDifferenceBin));
          differences_[axis][spread][width] = static_cast<u16>(before + decisions_(context, false) + width * kBit);
          before += decisions_(context, true);
        }
      }
    }
  }

  [[nodiscard]] int of_decision(int context, bool one) const { return decisions_(context, one); }

  [[nodiscard]] int of_candidate(const Candidates& candidates, int size, int index) const {
    int cost = decisions_(candidates.merge_context(size), true);
    for (int bin = 0; bin < std::min(index + 1, candidates.count - 1); ++bin)
      cost += decisions_(candidates.index_context(size, bin), bin < index);
    return cost;
  }

  // Of a vector that is not a candidate.
  [[nodiscard]] int of_other(const Candidates& candidates, int size, MotionVector mv) const {
    const auto width = [](int difference) {
      return std::bit_width(static_cast<u32>(2 * std::abs(difference) + 1)) - 1;
    };
    const int dx = mv.x - candidates.list[0].x;
    return decisions_(candidates.merge_context(size), false) + differences_[0][candidates.spread[0]][width(dx)] +
           differences_[dx != 0 ? 1 : 2][candidates.spread[1]][width(mv.y - candidates.list[0].y)];
  }

  [[nodiscard]] int of(const Candidates& candidates, int size, MotionVector mv) const {
    const int index = candidates.index_of(mv);
    return index < candidates.count ? of_candidate(candidates, size, index) : of_other(candidates, size, mv);
  }

 private:
  DecisionCosts decisions_;
  u16 differences_[3][4][kMostDifferenceBits + 2]{};
};

// Keeps the rows that intra refresh has made exact from reading those that it has not reached.
class RefreshLimit {
 public:
  RefreshLimit() = default;

  // The first `refreshed` luma rows of the field are exact.
  RefreshLimit(const MotionBlock& block, int overlap, int refreshed) {
    const int top = block.y * kCellWidth - overlap / 2;
    if (std::max(top, 0) < refreshed) whole_ = 4 * std::max(0, refreshed - (top + (1 << block.size) + overlap));
  }

  // Between whole samples, of chroma too, the filters read up to three rows more.
  [[nodiscard]] bool allows(MotionVector mv) const { return mv.y <= whole_ - (mv.y % 8 != 0 ? 16 : 0); }

 private:
  int whole_ = 1 << 20;
};

}  // namespace tpc::tree
