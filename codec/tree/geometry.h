// The coded area of a frame with the tree tools, and its slices.
#pragma once

#include <algorithm>

#include "picture/slicing.h"

namespace tpc::tree {

// The rows of one component, in one field, that a slice covers. There are always some.
struct Rows {
  int field;
  int top;
  int bottom;

  [[nodiscard]] int count() const { return bottom - top; }
};

// Each field is coded with its luma width and height rounded up to 16, so every component's are multiples of 8.
class Geometry {
 public:
  static constexpr int kGranule = 16;

  Geometry(const VideoFormat& format, int fields)
      : sampling_(layout_of(format.pixel_format).sampling),
        fields_(fields),
        width_(round_up(format.width, kGranule)),
        height_(round_up(divide_up(format.height, fields), kGranule)) {}

  // The geometry that needs the most room.
  static Geometry largest(const VideoFormat& format) {
    return {format, format.interlacing == Interlacing::progressive ? 1 : 2};
  }

  [[nodiscard]] const Sampling& sampling() const { return sampling_; }
  [[nodiscard]] int components() const { return sampling_.components; }
  [[nodiscard]] int fields() const { return fields_; }
  [[nodiscard]] int slices() const { return fields_ * slices_a_field(); }

  // Of one field.
  [[nodiscard]] int width(int component = 0) const { return width_ >> sampling_.shift_x(component); }
  [[nodiscard]] int height(int component = 0) const { return height_ >> sampling_.shift_y(component); }

  [[nodiscard]] Rows rows(int slice, int component = 0) const {
    const int most = kSliceHeight >> sampling_.shift_y(component);
    const int top = slice % slices_a_field() * most;
    return {slice / slices_a_field(), top, std::min(top + most, height(component))};
  }

  // Of all components.
  [[nodiscard]] size_t samples_in(int slice) const {
    size_t samples = 0;
    for (int c = 0; c < components(); ++c) samples += static_cast<size_t>(width(c)) * rows(slice, c).count();
    return samples;
  }

  // No slice of this format has more, however its frames are flagged.
  [[nodiscard]] size_t most_samples_in_slice() const {
    size_t samples = 0;
    for (int c = 0; c < components(); ++c)
      samples += static_cast<size_t>(width(c)) * (std::min(kSliceHeight, fields_ * height_) >> sampling_.shift_y(c));
    return samples;
  }

 private:
  [[nodiscard]] int slices_a_field() const { return divide_up(height_, kSliceHeight); }

  Sampling sampling_;
  int fields_;
  int width_;
  int height_;
};

}  // namespace tpc::tree
