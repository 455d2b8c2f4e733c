// The syntax of a slice's motion, for the writer and the reader alike.
#pragma once

#include "tree/motion/neighbours.h"
#include "tree/slice_code.h"

namespace tpc::tree {

inline constexpr int kMostDifferenceBits = 15;
inline constexpr int kLastDifferenceBin = 7;

template <class Coder>
class MotionSyntax {
 public:
  MotionSyntax(SliceCode<Coder>& code, Contexts& contexts, const TreeCoding& coding, bool predicted, int components,
               const SliceCells& cells)
      : code_(code),
        contexts_(contexts),
        coding_(coding),
        predicted_(predicted),
        components_(components),
        cells_(cells) {}

  // Writes the cells, or reads them. Either way they end up as the reader has them.
  void code() {
    std::copy_n(priors(coding_.priors).begin(), kMotionContexts, contexts_.begin());
    cells_.for_each_root([&](const MotionBlock& root) {
      if (code_.holds()) code_tree(root);
      if (code_.holds()) return;
      cells_.set(root, default_cell(predicted_));
      if (!predicted_) cells_.set_levels(root, {});
    });
  }

 private:
  bool bit(int context, bool one) { return code_.coder.bit(contexts_[context], one); }

  void code_tree(const MotionBlock& block) {
    if (!cells_.holds(block)) return;
    const Neighbours near(cells_, block);
    if (block.size > smallest_motion_block(coding_) &&
        bit(near.split_context(block.size), cells_.of(block).size < block.size)) {
      for (int i = 0; i < 4; ++i) code_tree(block.child(i));
      return;
    }
    code_.work += Work::kOfMotionBlock;
    const MotionCell given = cells_.of(block);
    const Candidates candidates(cells_, block, near);
    MotionCell cell{candidates.list[0], static_cast<u8>(block.size), false, false};
    cell.flat = !predicted_ || (coding_.flat_blocks && bit(near.flat_context(block.size), given.flat));
    if (cell.flat) {
      code_levels(block, near);
    } else {
      code_mv(candidates, given.mv, cell);
    }
    cells_.set(block, cell);
  }

  void code_levels(const MotionBlock& block, const Neighbours& near) {
    const Levels given = cells_.levels(block.x, block.y);
    for (int c = 0; c < components_; ++c) {
      const LevelGuess guess(cells_, block, near, c, last_levels_[c]);
      last_levels_[c] =
          static_cast<i16>(guess.level + code_difference(kLevel(c > 0, guess.spread, 0), given[c] - guess.level));
    }
    cells_.set_levels(block, last_levels_);
  }

  void code_mv(const Candidates& candidates, MotionVector given, MotionCell& cell) {
    const int index = Coder::kWrites ? candidates.index_of(given) : 0;
    cell.merged = bit(candidates.merge_context(cell.size), index < candidates.count);
    if (cell.merged) {
      int taken = 0;
      while (taken < candidates.count - 1 && bit(candidates.index_context(cell.size, taken), index > taken)) ++taken;
      cell.mv = candidates.list[taken];
      return;
    }
    const int dx = code_difference(kDifference(0, candidates.spread[0], 0), given.x - cell.mv.x);
    const int dy = code_difference(kDifference(dx != 0 ? 1 : 2, candidates.spread[1], 0), given.y - cell.mv.y);
    cell.mv = cell.mv.moved(dx, dy);
  }

  // The magnitude's width in unary, its bits below the top one, and the sign.
  int code_difference(int first_context, int given) {
    const int given_width = static_cast<int>(std::bit_width(static_cast<u32>(std::abs(given))));
    int width = 0;
    while (width < kMostDifferenceBits && bit(first_context + std::min(width, kLastDifferenceBin), given_width > width))
      ++width;
    if (width == 0) return 0;
    const int magnitude = (1 << (width - 1)) + code_raw(code_.coder, width - 1, std::abs(given));
    return code_.coder.raw_bit(given < 0) ? -magnitude : magnitude;
  }

  SliceCode<Coder>& code_;
  Contexts& contexts_;
  const TreeCoding& coding_;
  bool predicted_;
  int components_;
  SliceCells cells_;
  Levels last_levels_{};
};

}  // namespace tpc::tree
