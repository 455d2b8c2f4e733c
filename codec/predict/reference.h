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

  void touch() { std::fill_n(bytes_.data(), bytes_.size(), 0); }

  [[nodiscard]] const Component& first() const { return first_; }
  [[nodiscard]] ptrdiff_t plane_stride() const { return plane_stride_; }

 private:
  Buffer<u8> bytes_;
  Component first_;
  ptrdiff_t plane_stride_ = 0;
};

// The sample of a field that an area of at most a block is read from, given in quarters and anywhere.
[[nodiscard]] inline int within_margins(int quarter_position, int size) {
  return std::clamp(quarter_position, -4 * kMargin, 4 * (size + kMargin - kMotionBlock - 1));
}

// A rectangle of a field, within its margins.
struct Box {
  int left = 0;
  int top = 0;
  int width = 0;
  int rows = 0;
};

// Where the half samples of a box lie: three planes, to the right, down and both, with the field's stride.
struct HalfSamples {
  u8* first;  // The box's top left.
  ptrdiff_t plane_stride;
};

// Also writes two samples to the left of the box, and on to a whole vector on its right.
void make_half_samples(const MotionKernels& kernels, const Component& field, const Box& box, HalfSamples into);

// Finds the samples of one field of one component at the quarter positions within a box.
class ReferenceView {
 public:
  ReferenceView(const Component& field, int left, int top, HalfSamples halves);

  [[nodiscard]] const Component& field() const { return field_; }

  [[nodiscard]] Match at(int quarter_x, int quarter_y) const {
    const ptrdiff_t offset = offset_of(quarter_x, quarter_y);
    const Match& corner = corners_[(quarter_y & 3) * 4 + (quarter_x & 3)];
    return {corner.first + offset, corner.second + offset};
  }

  // Blocks go from left to right, each over many rows of four planes, which no hardware prefetcher follows. This asks
  // for the cache lines that lie ahead in one of the planes; `turn` says which.
  void prefetch(int quarter_x, int quarter_y, int rows, int turn) const {
    const u8* ahead = planes_[turn & 3] + offset_of(quarter_x, quarter_y) + 128;
    for (int y = 0; y < rows; ++y) __builtin_prefetch(ahead + y * field_.stride);
  }

 private:
  [[nodiscard]] ptrdiff_t offset_of(int quarter_x, int quarter_y) const {
    return (quarter_y >> 2) * field_.stride + (quarter_x >> 2) * sample_bytes_ - corner_offset_;
  }

  Component field_;
  ptrdiff_t sample_bytes_;
  ptrdiff_t corner_offset_;
  std::array<const u8*, 4> planes_;
  std::array<Match, 16> corners_{};
};

// Four planes for each component: the samples, and those half way to the right, half way down, and both.
class Reference {
 public:
  Reference(const VideoFormat& format, CodePath path);

  // Makes the pages of luma's half samples resident now, so that no frame waits for them.
  void touch_luma() { planes_[0].touch(); }

  // After writing to these, extend() the slices written; then interpolate() them and their neighbours.
  [[nodiscard]] const Components& samples() const { return samples_; }
  static void extend(const Bands& bands);
  void interpolate(const Bands& bands, size_t component) const;

  [[nodiscard]] ReferenceView view(const Bands& bands, size_t component) const {
    const Component& field = bands[component].component;
    const ptrdiff_t plane = planes_[component].plane_stride();
    return {field, 0, 0, {field.data + plane, plane}};
  }

 private:
  CodePath path_;
  std::array<PaddedPlanes, 3> planes_;
  Components samples_;
};

// Sets rows of a component to mid-grey.
void fill_grey(const Component& component, int top, int bottom);

}  // namespace tpc
