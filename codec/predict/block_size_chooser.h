// Chooses the size of a frame's motion blocks from the frames before it.
#pragma once

#include <algorithm>
#include <span>

#include "predict/motion.h"

namespace tpc {

// Large blocks take a quarter of the search, and fewer bytes where vectors are much of the base layer. The thresholds
// have hysteresis, because the block size changes the statistics that they test.
class BlockSizeChooser {
 public:
  explicit BlockSizeChooser(const VideoFormat& format)
      : fit_(std::min(format.width, format.height / 2) >= kLargeMotionBlock),
        large_picture_(i64{format.width} * format.height > 1'500'000) {}

  [[nodiscard]] bool large() const { return fit_ && (large_picture_ || costly_mvs_) && !screen_; }

  // Call count() with all the motion vectors of a predicted frame, and then learn() with its sizes in bytes.
  void count(std::span<const MotionVector> mvs) {
    for (const MotionVector mv : mvs) {
      moving_ += int{mv != MotionVector{}};
      whole_ += int{mv != MotionVector{}} & int{((mv.x | mv.y) & 3) == 0};
    }
  }

  void learn(size_t mv_size, size_t base_layer_size) {
    costly_mvs_ = mv_size > base_layer_size / (large() ? 14 : 5);
    // Screen content has sharp edges, which need small blocks. It is recognised by motion in whole samples.
    if (moving_ >= kMinMovingMvs) screen_ = whole_ >= moving_ / (screen_ ? 4 : 2);
    moving_ = whole_ = 0;
  }

 private:
  static constexpr int kMinMovingMvs = 16;

  bool fit_;  // A large block fits in one field. Otherwise the search would find nothing.
  bool large_picture_;
  bool costly_mvs_ = false;
  bool screen_ = false;
  int moving_ = 0;
  int whole_ = 0;
};

}  // namespace tpc
