#include "tree/motion/search.h"

#include "tree/motion/block_search.h"

namespace tpc::tree {
namespace {

// The error that calls for a wide search, in steps a sample.
constexpr float kPoor = 0.16F;

// How far, in samples, and how often in a slice a block with no good match searches straight along its row and column.
// If it finds a scrolling page, later blocks try the same vector.
constexpr int kScanReach = 160;
constexpr int kScansInSlice = 3;
constexpr int kScannedSize = 5;

class SliceSearch {
 public:
  explicit SliceSearch(const SearchJob& job) : job_(job), cells_(job.cells), poor_(kPoor + 2 / job.step) {}

  size_t run() {
    size_t bits = 0;
    cells_.for_each_root([&](const MotionBlock& root) {
      prefetch_after(root);
      bits += search_tree(root, {}).bits;
      if (job_.effort.satd) cells_.for_each_block(root, [&](const MotionBlock& block) { polish(block); });
    });
    return bits / MotionCosts::kBit;
  }

 private:
  struct Outcome {
    int cost = 0;
    int bits = 0;  // In MotionCosts' parts.
  };

  // A block's rows are too many streams for the processor to foresee.
  void prefetch_after(const MotionBlock& root) const {
    constexpr int kRootWidth = kCellsInRoot * kCellWidth;
    const int x = root.x * kCellWidth + 3 * kRootWidth / 2;
    const int top = root.y * kCellWidth;
    job_.pictures.prefetch(x, top, std::min(top + kRootWidth, cells_.bottom * kCellWidth));
  }

  // Searches a block whole, and then its quarters unless it is matched well already.
  Outcome search_tree(const MotionBlock& block, MotionVector parent) {
    if (!cells_.holds(block)) return {};
    const Neighbours near(cells_, block);
    BlockSearch search(job_, block, near);
    if (job_.effort.skips_unchanged && search.unchanged()) {
      search.try_any({});
      cells_.set(block, search.cell());
      return {search.cost(), job_.costs.of(search.candidates(), block.size, {})};
    }
    find(search, block, parent);

    // A flat block also wipes out the faint trail of something that has moved on.
    const int by_sad = search.cost();
    const int if_flat = job_.coding.flat_blocks && !search.within(job_.effort.flat_above) ? search.flat_cost() : by_sad;
    const bool may_split = block.size > smallest_motion_block(job_.coding) &&
                           !search.within(job_.effort.split_above[block.size - kCellSize - 1]);
    if (job_.effort.satd) search.restart_with_satd(search.best());

    MotionCell cell = search.cell();
    Outcome whole{search.cost(), job_.costs.of(search.candidates(), block.size, cell.mv)};
    if (if_flat < by_sad) {
      whole = {static_cast<int>(i64{whole.cost} * if_flat / by_sad), BlockSearch::kBitsOfLevels};
      cell = {search.candidates().list[0], cell.size, true, false};
    }
    if (may_split) {
      const int context = near.split_context(block.size);
      whole.cost += search.worth(job_.costs.of_decision(context, false));
      Outcome split{search.worth(job_.costs.of_decision(context, true)), job_.costs.of_decision(context, true)};
      for (int part = 0; part < 4 && split.cost < whole.cost; ++part) {
        const Outcome outcome = search_tree(block.child(part), search.best());
        split = {split.cost + outcome.cost, split.bits + outcome.bits};
      }
      if (split.cost < whole.cost) return split;
    }
    cells_.set(block, cell);
    return whole;
  }

  void find(BlockSearch& search, const MotionBlock& block, MotionVector parent) {
    const Candidates& candidates = search.candidates();
    search.try_candidate(0);
    if (search.within(job_.effort.good_enough)) return;
    for (int i = 1; i < candidates.count; ++i) search.try_candidate(i);
    const bool large = block.size > kCellSize;
    const auto earlier = [&](int offset) {
      return cells_
          .field(std::min(block.x + offset, cells_.field.width - 1), std::min(block.y + offset, cells_.bottom - 1))
          .mv;
    };
    const std::array guesses{parent, earlier(block.cells() / 2), earlier(block.cells()), MotionVector{}};
    for (const auto* guess = guesses.begin(); guess < guesses.begin() + (large ? 4 : 1); ++guess) {
      if (candidates.index_of(*guess) >= candidates.count && std::find(guesses.begin(), guess, *guess) == guess)
        search.try_other(*guess);
    }
    if (search.within(job_.effort.good_enough)) return;

    const bool poor = !search.within(poor_);
    if (poor && large) {
      if (scrolled_ != MotionVector{}) search.try_other(scrolled_);
      if (block.size == kScannedSize && !search.within(2 * poor_) && scans_left_ > 0 && ++unmatched_ % 8 == 0)
        scan(search);
      if (search.within(job_.effort.good_enough)) return;
      search.descend(16, 8);
    }
    // A guess that no small move improves is seldom improved by a large one.
    const MotionVector guess = search.best();
    search.descend(1, 1);
    if (search.best() == guess && (!poor || !large)) return;
    search.descend(4, 8);
    search.descend(1, 2);
  }

  void scan(BlockSearch& search) {
    --scans_left_;
    const int before = search.cost();
    for (int distance = -4 * kScanReach; distance <= 4 * kScanReach; distance += 4) {
      search.try_other(MotionVector{}.moved(distance, 0));
      search.try_other(MotionVector{}.moved(0, distance));
    }
    if (2 * search.cost() < before) scrolled_ = search.best();
  }

  // Once a tree is settled, its vectors get a last look by Hadamard sums.
  void polish(const MotionBlock& block) const {
    const MotionCell cell = cells_.of(block);
    if (cell.flat) return;
    BlockSearch search(job_, block, Neighbours(cells_, block));
    if (job_.effort.skips_unchanged && search.unchanged()) return;
    search.restart_with_satd(cell.mv);
    if (search.within(job_.effort.good_enough)) return;
    for (int i = 0; i < search.candidates().count; ++i) {
      if (search.candidates().list[i] != cell.mv) search.try_candidate(i);
    }
    search.descend(1, 2);
    cells_.set(block, search.cell());
  }

  const SearchJob& job_;
  const SliceCells& cells_;
  float poor_;
  int scans_left_ = kScansInSlice;
  int unmatched_ = 0;
  MotionVector scrolled_;
};

}  // namespace

size_t search_slice(const SearchJob& job) { return SliceSearch(job).run(); }

}  // namespace tpc::tree
