// The luma of one field of the source and of the reference, in 8 bits, which is precise enough for a search and far
// quicker. The reference has its half samples, and quarter samples are their means.
#pragma once

#include "predict/motion.h"
#include "predict/motion_kernels.h"
#include "tree/fine_picture.h"

namespace tpc::tree {

class SearchPictures {
 public:
  // How far outside the field a match may lie.
  static constexpr int kReach = 32;

  SearchPictures(int width, int height, CodePath path);

  // Makes the source the last one.
  void keep_source() { source_ = source_ == kSource ? kOtherSource : kSource; }

  // Call load() for every slice of the field, and then interpolate() for every one.
  void load(const Rows& rows, const Raster<i16>& source, const Raster<i16>& reference);
  void interpolate(const Rows& rows, int height) const;

  [[nodiscard]] ptrdiff_t stride() const { return store_.whole().stride; }
  [[nodiscard]] const u8* source(int x, int y) const { return layer(source_).at(x, y); }
  [[nodiscard]] const u8* last_source(int x, int y) const { return layer(kSource + kOtherSource - source_).at(x, y); }
  [[nodiscard]] const u8* reference(int x, int y) const { return layer(kWhole).at(x, y); }

  void prefetch(int x, int top, int bottom) const {
    for (const int index : {kWhole, kHalfRight, kHalfDown, kHalfBoth, source_}) {
      for (int y = top; y < bottom; ++y) __builtin_prefetch(layer(index).at(x, y), 0, 2);
    }
  }

  // `origin` is from reference().
  [[nodiscard]] Match match(const u8* origin, MotionVector mv) const {
    const u8* whole = origin + (mv.y >> 2) * stride() + (mv.x >> 2);
    const auto& offsets = offsets_[(mv.y & 3) * 4 + (mv.x & 3)];
    return {whole + offsets[0], whole + offsets[1]};
  }

 private:
  enum Layer { kWhole, kHalfRight, kHalfDown, kHalfBoth, kSource, kOtherSource, kLayers };
  static constexpr int kBorder = kReach + 8;

  [[nodiscard]] Raster<u8> layer(int index) const { return store_.field(index, layer_rows_); }

  const SampleKernels& sample_kernels_;
  const MotionKernels& motion_kernels_;
  Layer source_ = kSource;
  int layer_rows_;
  RasterStore<u8> store_;
  std::array<std::array<ptrdiff_t, 2>, 16> offsets_{};
};

}  // namespace tpc::tree
