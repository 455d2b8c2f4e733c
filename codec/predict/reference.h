// The picture that the next frame is predicted from, with its samples at half positions.
#pragma once

#include <algorithm>
#include <array>

#include "picture/slicing.h"
#include "predict/motion.h"
#include "predict/motion_kernels.h"

namespace tpc {

// Around each field, its border is repeated this far. That is more than a block and the filter's reach, so a block
// further out sees the same samples as one moved in to here.
inline constexpr int kMargin = 24;

// One or more copies of a component, each with room for the margins.
class PaddedPlanes {
 public:
  PaddedPlanes() = default;
  PaddedPlanes(const Component& shape, int planes);

  [[nodiscard]] const Component& first() const { return first_; }
  [[nodiscard]] ptrdiff_t plane_stride() const { return plane_stride_; }

 private:
  Buffer<u8> bytes_;
  Component first_;
  ptrdiff_t plane_stride_ = 0;
};

// Finds the samples of one field of one component at any quarter position.
class ReferenceView {
 public:
  ReferenceView(const Component& field, ptrdiff_t plane_stride);

  [[nodiscard]] const Component& field() const { return field_; }

  // The position must be within the margins, for the whole area that is read from it.
  [[nodiscard]] Match at(int quarter_x, int quarter_y) const {
    const u8* whole = field_.data + (quarter_y >> 2) * field_.stride + (quarter_x >> 2) * sample_bytes_;
    const auto& [first, second] = offsets_[(quarter_y & 3) * 4 + (quarter_x & 3)];
    return {whole + first, whole + second};
  }

  // Blocks go from left to right, each over many rows of four planes, which no hardware prefetcher follows. This asks
  // for a plane's share of the cache lines that lie ahead of `match`.
  void prefetch(const u8* whole, int rows, int plane) const {
    const u8* ahead = whole + (plane & 3) * plane_stride_ + 128;
    for (int y = 0; y < rows; ++y) __builtin_prefetch(ahead + y * field_.stride, 0, 3);
  }

  // For an area of at most a block, anywhere.
  [[nodiscard]] Match clamped(int quarter_x, int quarter_y) const {
    const auto within = [](int position, int size) {
      return std::clamp(position, -4 * kMargin, 4 * (size + kMargin - kMotionBlock - 1));
    };
    return at(within(quarter_x, field_.width), within(quarter_y, field_.height));
  }

 private:
  Component field_;
  ptrdiff_t plane_stride_;
  ptrdiff_t sample_bytes_;
  std::array<std::array<ptrdiff_t, 2>, 16> offsets_{};
};

// Four planes for each component: the samples, and those half way to the right, half way down, and both.
class Reference {
 public:
  Reference(const VideoFormat& format, CodePath path);

  // After writing to these, extend() the slices written; then interpolate() them and their neighbours.
  [[nodiscard]] const Components& samples() const { return samples_; }
  static void extend(const Bands& bands);
  void interpolate(const Bands& bands) const;

  [[nodiscard]] ReferenceView view(const Bands& bands, size_t component) const {
    return {bands[component].component, planes_[component].plane_stride()};
  }

 private:
  CodePath path_;
  std::array<PaddedPlanes, 3> planes_;
  Components samples_;
};

// Sets rows of a component to mid-grey.
void fill_grey(const Component& component, int top, int bottom);

}  // namespace tpc
