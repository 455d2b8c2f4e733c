// Room for a tile's eight rows of samples, for where the picture has none to give the kernels.
#pragma once

#include "transform/tile_kernels.h"

namespace tpc {

class SpareRows {
 public:
  // Eight rows of `width` columns from (left, top). Past its border the picture repeats up to a whole block, and after
  // that is mid-grey. So is a picture that has no samples.
  SampleRows read(const Component& picture, int left, int top, int width) {
    if (picture.data != nullptr && holds(picture, left, top, width)) return {picture.at(left, top), picture.stride};
    copy_in(picture, left, top);
    return {rows_[0], kRowBytes};
  }

  // Has `write` fill eight rows of `width` columns from (left, top), and keeps what lies in the picture.
  template <class Write>
  void write(const Component& picture, int left, int top, int width, const Write& write) {
    if (width % kRowGranule == 0 && holds(picture, left, top, width))
      return write(SampleRows{picture.at(left, top), picture.stride});
    write(SampleRows{rows_[0], kRowBytes});
    copy_out(picture, left, top, width);
  }

 private:
  static constexpr ptrdiff_t kRowBytes = kTileSize * sizeof(u16);

  static bool holds(const Component& picture, int left, int top, int width) {
    return left >= 0 && top >= 0 && left + round_up(width, kRowGranule) <= picture.width &&
           top + kBlockSize <= picture.height;
  }

  void copy_in(const Component& picture, int left, int top);
  void copy_out(const Component& picture, int left, int top, int width) const;

  alignas(64) u8 rows_[kBlockSize][kRowBytes]{};
};

}  // namespace tpc
