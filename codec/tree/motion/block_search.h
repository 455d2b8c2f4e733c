// The search of one motion block.
#pragma once

#include "tree/motion/search.h"

namespace tpc::tree {

// Costs are sums of absolute differences, plus bits at their worth.
class BlockSearch {
 public:
  static constexpr int kBitsOfLevels = 14 * MotionCosts::kBit;

  BlockSearch(const SearchJob& job, const MotionBlock& block, const Neighbours& near)
      : job_(job),
        size_(block.size),
        candidates_(job.cells, block, near),
        limit_(block, job.coding.overlap, job.refreshed),
        bit_cost_(static_cast<int>(job.effort.mv_bit_cost * job.step * 256 / MotionCosts::kBit) + 4),
        stride_(job.pictures.stride()) {
    const int x = block.x * kCellWidth;
    const int y = block.y * kCellWidth;
    const int room_x = job.cells.field.width * kCellWidth - x;
    const int room_y = job.cells.field.height * kCellWidth - y;
    // Of a block that overhangs the field, a width that the kernels have is compared.
    const int width = std::min(1 << block.size, room_x);
    width_index_ = static_cast<int>(std::bit_width(static_cast<u32>(width))) - 1 - kCellSize;
    rows_ = std::min(1 << block.size, room_y);
    samples_ = (kCellWidth << width_index_) * rows_;
    row_shift_ = std::min(block.size - kCellSize, 2);
    source_ = job.pictures.source(x, y);
    last_source_ = job.pictures.last_source(x, y);
    origin_ = job.pictures.reference(x, y);
    constexpr int kReach = SearchPictures::kReach;
    const auto quarters = [](int samples) { return std::min(4 * samples, kLongestMv); };
    left_ = quarters(x + kReach);
    up_ = quarters(y + kReach);
    across_ = left_ + quarters(room_x - width + kReach - 1);
    down_ = up_ + quarters(room_y - rows_ + kReach - 1);
  }

  void try_candidate(int index) {
    consider(candidates_.list[index], job_.costs.of_candidate(candidates_, size_, index));
  }
  void try_any(MotionVector mv) { consider(mv, job_.costs.of(candidates_, size_, mv)); }
  void try_other(MotionVector mv) { consider(mv, job_.costs.of_other(candidates_, size_, mv)); }

  // Moves to the best of four neighbours at this distance in quarter samples, until none is better.
  void descend(int distance, int most_moves) {
    for (int move = 0; move < most_moves; ++move) {
      const MotionVector centre = best();
      try_other(centre.moved(-distance, 0));
      try_other(centre.moved(distance, 0));
      try_other(centre.moved(0, -distance));
      try_other(centre.moved(0, distance));
      if (best() == centre) return;
    }
  }

  // Starts again from `mv`, with Hadamard sums, which foretell the bits of a residual better.
  void restart_with_satd(MotionVector mv) {
    by_satd_ = true;
    winner_ = kNone;
    try_any(mv);
  }

  // Whether the block is about the same as in the last source, by every sample of it.
  [[nodiscard]] bool unchanged() const {
    return at_most(job_.kernels.sad[width_index_](source_, {last_source_, last_source_}, stride_, rows_), kUnchanged);
  }

  // The cost of predicting the block by its mean, by absolute differences.
  [[nodiscard]] int flat_cost() const {
    const auto total_from = [&](u32 level) {
      return job_.kernels.deviation[width_index_](source_, static_cast<u8>(level), stride_ << row_shift_,
                                                  rows_ >> row_shift_)
             << row_shift_;
    };
    return static_cast<int>(total_from((total_from(0) + samples_ / 2) / samples_)) + worth(kBitsOfLevels);
  }

  // Whether the cost is at most this many steps a sample.
  [[nodiscard]] bool within(float steps) const { return at_most(cost(), steps); }

  [[nodiscard]] int worth(int bits) const { return bits * bit_cost_ >> 8; }
  [[nodiscard]] MotionVector best() const { return std::bit_cast<MotionVector>(static_cast<u32>(winner_)); }
  [[nodiscard]] int cost() const { return static_cast<int>(winner_ >> 32); }
  [[nodiscard]] const Candidates& candidates() const { return candidates_; }

  [[nodiscard]] MotionCell cell() const {
    return {best(), static_cast<u8>(size_), false, candidates_.index_of(best()) < candidates_.count};
  }

 private:
  static constexpr float kUnchanged = 0.01F;  // In steps a sample.
  static constexpr int kLongestMv = 4 * 2047;

  // The zero vector, which is always allowed, at a cost that any other beats.
  static constexpr u64 kNone = u64{1} << 60;

  [[nodiscard]] bool at_most(u32 error, float steps) const {
    return static_cast<float>(error) <= steps * job_.step * static_cast<float>(samples_);
  }

  // The winner cannot be foreseen, so the cost and the vector go into one number whose minimum needs no branch.
  void consider(MotionVector mv, int bits) {
    if (static_cast<u32>(mv.x + left_) > across_ || static_cast<u32>(mv.y + up_) > down_ || !limit_.allows(mv))
        [[unlikely]]
      return;
    const Match match = job_.pictures.match(origin_, mv);
    const u32 error = by_satd_
                          ? job_.kernels.satd[width_index_](source_, match, stride_, rows_)
                          : job_.kernels.sad[width_index_](source_, match, stride_ << row_shift_, rows_ >> row_shift_)
                                << row_shift_;
    winner_ = std::min(winner_, u64{error + worth(bits)} << 32 | std::bit_cast<u32>(mv));
  }

  const SearchJob& job_;
  int size_;
  Candidates candidates_;
  RefreshLimit limit_;
  int bit_cost_;
  ptrdiff_t stride_;
  int width_index_;
  int rows_;
  int samples_;
  int row_shift_;  // Absolute differences are taken of one row in 2^row_shift_.
  const u8* source_;
  const u8* last_source_;
  const u8* origin_;

  // How far a vector may point left and up, and the whole extent of its range.
  int left_;
  int up_;
  u32 across_;
  u32 down_;

  bool by_satd_ = false;
  u64 winner_ = kNone;
};

}  // namespace tpc::tree
