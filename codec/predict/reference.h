// Pictures with room around them, for vectors that point outside.
#pragma once

#include <algorithm>
#include <array>

#include "picture/slicing.h"
#include "predict/motion.h"

namespace tpc {

// Around each field, its border is repeated this far. That is more than a block and the filter's reach, so a block
// further out sees the same samples as one moved in to here.
inline constexpr int kMargin = kLargeMotionBlock + 8;

// Columns allocated before a row's first sample, so that the row starts on a cache line.
inline constexpr int kLeftRoom = 64;

class PaddedPicture {
 public:
  explicit PaddedPicture(const VideoFormat& format);

  [[nodiscard]] const Components& samples() const { return samples_; }

 private:
  std::array<Buffer<u8>, 3> bytes_;
  Components samples_;
};

// Fills the margins beside bands of a PaddedPicture, and above and below them where their field ends.
void extend(const Bands& bands);

// The last quarter position at which a block lies within the margins of a field of this size.
[[nodiscard]] inline int last_position(int size) { return 4 * (size + kMargin - kLargeMotionBlock - 1); }

// Clamps a position, in quarter samples, so that an area of at most a block lies within the margins.
[[nodiscard]] inline int within_margins(int quarter_position, int size) {
  return std::clamp(quarter_position, -4 * kMargin, last_position(size));
}

// Sets rows of a component to mid-grey.
void fill_grey(const Component& component, int top, int bottom);

}  // namespace tpc
