#include "predict/search.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <limits>

#include "predict/mv_code.h"

namespace tpc {
namespace {

// In quarter samples.
constexpr int kLongestMv = 4 * 512;

// How far, in samples, and how often in a slice a block with no good match searches straight along its row and column.
// If it finds a scrolling page, its neighbours take the vector as a candidate.
constexpr int kScanReach = 96;
constexpr int kScansInSlice = 4;

// Searches block after block. Costs are sums of absolute differences over some of a block's rows.
template <int kBlock>
class Search {
  static constexpr int kRowSpacing = kBlock / kSearchedRows;
  static constexpr int kFirstRow = (kRowSpacing - 1) / 2;
  static constexpr int kSamples = kBlock * kSearchedRows;
  static constexpr bool kLarge = kBlock == kLargeMotionBlock;

  // In steps of the quantiser: what a bit is worth, and the cost that ends a search or calls for a wide one.
  static constexpr double kBitCost = kLarge ? 0.08 : 0.15;
  static constexpr double kGoodEnough = 10;
  static constexpr double kPoor = 20;

 public:
  Search(const SearchSettings& settings, const Band& luma, Interpolator& reference)
      : settings_(settings),
        source_(luma.component),
        reference_(reference),
        difference_(kLarge ? settings.kernels.large_sad : settings.kernels.small_sad),
        bit_cost_(static_cast<u32>(settings.step * kBitCost + 1)),
        good_enough_(static_cast<u32>(settings.step * kGoodEnough)),
        poor_(static_cast<u32>(settings.step * kPoor + (2 * kSamples << (source_.depth - 8)))) {}

  void run(int top, const SliceMotion& motion) {
    for (int row = 0; row < motion.rows; ++row) {
      for (int column = 0; column < motion.columns; ++column) {
        const MotionVector ahead =
            motion.at(std::min(column + 1, motion.columns - 1), std::min(row + 1, motion.rows - 1));
        motion.at(column, row) =
            find(column * kBlock, top + row * kBlock, motion.neighbours(column, row), {motion.at(column, row), ahead});
      }
    }
  }

 private:
  // `top` and `left` are those of the block.
  MotionVector find(int left, int top, const SliceMotion::Neighbours& neighbours, std::array<MotionVector, 2> earlier) {
    start(left, top);
    median_ = neighbours.median();
    alternative_ = alternative(neighbours, median_);
    winner_ = std::numeric_limits<u64>::max();
    consider(nearest_allowed(median_));
    // Where all is still, a lower threshold would only find vectors that fit the reference's noise.
    const bool still = median_ == MotionVector{} && earlier[0] == MotionVector{};
    if (best_cost() <= good_enough_ * (kLarge && still ? 2 : 1)) return best();

    std::array<MotionVector, 7> tried{best()};
    auto* tried_end = tried.begin() + 1;
    for (const MotionVector guess :
         {neighbours.left, neighbours.above, neighbours.above_right, earlier[0], earlier[1], MotionVector{}}) {
      if (std::find(tried.begin(), tried_end, guess) != tried_end) continue;
      *tried_end++ = guess;
      consider(nearest_allowed(guess));
    }
    if (best_cost() <= good_enough_) return best();

    if (best_cost() > poor_) {
      if (best_cost() > 2 * poor_ && scans_left_ > 0 && ++unmatched_blocks_ % 8 == 0) scan();
      diamond_search(16, 8);
    }
    // A guess that no small move improves is seldom improved by a large one.
    const MotionVector guess = best();
    diamond_search(1, 1);
    if (best() == guess && best_cost() < poor_) return best();
    diamond_search(4, 8);
    diamond_search(1, 2);
    return best();
  }

  void start(int left, int top) {
    limit_for_refresh(top);
    // A block that overhangs the picture is judged by the last whole one.
    left = std::min(left, source_.width - kBlock);
    top = std::min(top, source_.height - kBlock);
    x_ = 4 * left;
    y_ = 4 * top;
    lowest_ = {static_cast<i16>(std::max(-kLongestMv, -4 * kMargin - x_)),
               static_cast<i16>(std::max(-kLongestMv, -4 * kMargin - y_))};
    highest_ = {
        static_cast<i16>(std::min(kLongestMv, last_position(source_.width) - x_)),
        static_cast<i16>(std::min({kLongestMv, last_position(source_.height) - y_ - 4 * kFirstRow, whole_limit_}))};

    for (int row = 0; row < kSearchedRows; ++row) {
      const u8* from = source_.at(left, top + kFirstRow + kRowSpacing * row);
      if (left % 64 == 0) __builtin_prefetch(from + 192);
      if (source_.deep()) {
        std::memcpy(&block_[2 * kBlock * row], from, 2 * kBlock);
      } else {
        std::memcpy(&block_[kBlock * row], from, kBlock);
      }
    }
  }

  // Limits downward vectors so that refreshed rows read only refreshed rows. OBMC applies a vector half a block beyond
  // its block, and at a fractional position the filter reads three more rows, of chroma too.
  void limit_for_refresh(int top) {
    const int refreshed = settings_.refreshed_rows;
    const bool touches = top - kBlock / 2 < refreshed && refreshed > 0 && refreshed < source_.height;
    whole_limit_ = touches ? 4 * std::max(0, refreshed - (top + kBlock + kBlock / 2)) : kLongestMv;
    fraction_limit_ = touches ? whole_limit_ - (4 * 3 << settings_.chroma_shift_y) : kLongestMv;
  }

  [[nodiscard]] MotionVector nearest_allowed(MotionVector mv) const {
    MotionVector near{std::clamp(mv.x, lowest_.x, highest_.x), std::clamp(mv.y, lowest_.y, highest_.y)};
    if (near.y > fraction_limit_) near.y = static_cast<i16>(near.y & -(4 << settings_.chroma_shift_y));
    return near;
  }

  // The winner cannot be predicted, so the cost and the vector go into one number whose minimum needs no branch.
  void consider(MotionVector mv) {
    const Match match = reference_.at(x_ + mv.x, y_ + 4 * kFirstRow + mv.y, kBlock - kRowSpacing + 1);
    const u32 cost = difference_(block_.data(), match, kRowSpacing * reference_.field().stride) +
                     bit_cost_ * mv_bits(mv, median_, alternative_);
    winner_ = std::min(winner_, u64{cost} << 32 | std::bit_cast<u32>(mv));
  }

  [[nodiscard]] MotionVector best() const { return std::bit_cast<MotionVector>(static_cast<u32>(winner_)); }
  [[nodiscard]] u32 best_cost() const { return static_cast<u32>(winner_ >> 32); }

  // Moves to the best of four neighbours at this distance, until none is better.
  void diamond_search(int distance, int most_moves) {
    for (int move = 0; move < most_moves; ++move) {
      const MotionVector centre = best();
      const bool free = centre.x - distance >= lowest_.x && centre.x + distance <= highest_.x &&
                        centre.y - distance >= lowest_.y &&
                        centre.y + distance <= std::min<int>(highest_.y, fraction_limit_);
      const std::array around{centre.moved(-distance, 0), centre.moved(distance, 0), centre.moved(0, -distance),
                              centre.moved(0, distance)};
#pragma GCC unroll 4
      for (const MotionVector mv : around) consider(free ? mv : nearest_allowed(mv));
      if (best() == centre) return;
    }
  }

  void scan() {
    --scans_left_;
    for (int distance = -4 * kScanReach; distance <= 4 * kScanReach; distance += 4) {
      consider(nearest_allowed(MotionVector{}.moved(distance, 0)));
      consider(nearest_allowed(MotionVector{}.moved(0, distance)));
    }
  }

  const SearchSettings& settings_;
  const Component& source_;
  Interpolator& reference_;
  MotionKernels::Sad difference_;
  u32 bit_cost_;
  u32 good_enough_;
  u32 poor_;
  int scans_left_ = kScansInSlice;
  int unmatched_blocks_ = 0;

  // State of the current block.
  alignas(64) std::array<u8, size_t{2} * kSamples> block_{};
  int x_ = 0;
  int y_ = 0;
  MotionVector lowest_;
  MotionVector highest_;
  int whole_limit_ = 0;
  int fraction_limit_ = 0;
  MotionVector median_;
  MotionVector alternative_;
  u64 winner_ = 0;
};

}  // namespace

void search_motion(const SearchSettings& settings, const Band& luma, Interpolator& reference,
                   const SliceMotion& motion) {
  if (std::min(luma.component.width, luma.component.height) < motion.block) {
    std::ranges::fill(motion.all(), MotionVector{});
  } else if (motion.block == kLargeMotionBlock) {
    Search<kLargeMotionBlock>(settings, luma, reference).run(luma.top, motion);
  } else {
    Search<kSmallMotionBlock>(settings, luma, reference).run(luma.top, motion);
  }
}

}  // namespace tpc
