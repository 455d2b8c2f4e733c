// How a picture divides into slices, tiles and blocks.
#pragma once

#include <algorithm>
#include <array>

#include "picture/component.h"

namespace tpc {

inline constexpr int kBlockSize = 8;
inline constexpr int kTileSize = 64;
inline constexpr int kSliceHeight = 128;  // in luma rows
inline constexpr int kMaxSlices = kMaxDimension / kSliceHeight;

// The rows of one component that a slice covers. It may have none.
struct Band {
  Component component;  // The whole of the slice's field.
  int top = 0;
  int bottom = 0;

  [[nodiscard]] int rows() const { return bottom - top; }
  [[nodiscard]] int tile_columns() const { return divide_up(component.width, kTileSize); }
  [[nodiscard]] int tile_rows() const { return divide_up(rows(), kTileSize); }
};

using Bands = std::array<Band, 3>;

// A slice is the full width of 128 rows, with their chroma. The fields of an interlaced picture are sliced separately,
// the top field first, so no slice mixes the two.
class Slicing {
 public:
  Slicing(const VideoFormat& format, int fields)
      : sampling_(layout_of(format.pixel_format).sampling),
        fields_(fields),
        slices_a_field_(divide_up(divide_up(format.height, fields), kSliceHeight)) {}

  // The most slices that a frame of this format has, however its frames are flagged.
  static int most_slices(const VideoFormat& format) {
    return Slicing(format, format.interlacing == Interlacing::progressive ? 1 : 2).count();
  }

  [[nodiscard]] int count() const { return fields_ * slices_a_field_; }
  [[nodiscard]] int fields() const { return fields_; }

  [[nodiscard]] Bands bands(const Components& components, int slice) const {
    Bands bands;
    for (int c = 0; c < sampling_.components; ++c) {
      const Component field = components[c].field(slice / slices_a_field_, fields_);
      const int rows = kSliceHeight >> sampling_.shift_y(c);
      const int top = std::min(slice % slices_a_field_ * rows, field.height);
      bands[c] = {field, top, std::min(top + rows, field.height)};
    }
    return bands;
  }

 private:
  Sampling sampling_;
  int fields_;
  int slices_a_field_;
};

// The bands, without samples, of a format's largest slice.
[[nodiscard]] inline Bands largest_slice(const VideoFormat& format) {
  return Slicing(format, 1).bands(component_shapes(format), 0);
}

[[nodiscard]] inline int tile_count(const Bands& bands) {
  int tiles = 0;
  for (const Band& band : bands) tiles += band.tile_columns() * band.tile_rows();
  return tiles;
}

// How many fields a frame is coded as.
[[nodiscard]] inline int field_count(const VideoFormat& format, FieldFlags flags) {
  const bool interlaced =
      format.interlacing == Interlacing::interleaved || (format.interlacing == Interlacing::mixed && flags.interlaced);
  return interlaced ? 2 : 1;
}

}  // namespace tpc
