// What each pixel format holds, and where.
#pragma once

#include "common/integers.h"
#include "tpc/picture.h"
#include "tpc/status.h"

namespace tpc {

// How the components share the planes of a picture in memory.
enum class Packing : u8 { planar, planar_vu, nv12, p010, yuy2, uyvy, rgb, bgr, rgbx, bgrx };

// The components that the codec sees, whatever their packing.
struct Sampling {
  int components;
  int chroma_shift_x;
  int chroma_shift_y;
  int depth;
  bool rgb;  // Coded as Y, Co and Cg, of which the last two are a bit deeper.

  bool operator==(const Sampling&) const = default;

  [[nodiscard]] int shift_x(int component) const { return component > 0 ? chroma_shift_x : 0; }
  [[nodiscard]] int shift_y(int component) const { return component > 0 ? chroma_shift_y : 0; }
  [[nodiscard]] int width(int component, int luma) const { return divide_up(luma, 1 << shift_x(component)); }
  [[nodiscard]] int height(int component, int luma) const { return divide_up(luma, 1 << shift_y(component)); }
  [[nodiscard]] int depth_of(int component) const { return depth + (rgb && component > 0 ? 1 : 0); }
};

struct Layout {
  const char* name;
  Sampling sampling;
  Packing packing;
};

[[nodiscard]] const Layout& layout_of(PixelFormat format);

Status check_format(const VideoFormat& format);

// Whether `picture` has the size and the samples of `format`, and every plane that its own pixel format needs.
Status check_picture(const ConstPicture& picture, const VideoFormat& format);

}  // namespace tpc
