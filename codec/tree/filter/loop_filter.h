// The loop filters of a frame: deblocking on the edges of blocks that have coefficients, and then a Wiener filter.
#pragma once

#include <vector>

#include "tree/filter/filter_kernels.h"
#include "tree/fine_picture.h"
#include "tree/motion/field.h"
#include "tree/residual/forest.h"

namespace tpc::tree {

// Each class of luma and of chroma has a strength: its trained taps times 0, 1/2, 1 or 3/2.
inline constexpr int kStrengthBits = 2;
inline constexpr u32 kUsualStrengths = 0xAAAAAAAA;

constexpr int strength_shift(bool chroma, int kind) {
  return kStrengthBits * ((chroma ? kWienerClasses : 0) + kind - 1);
}

// A row of 8 × 8 blocks of one component, ready for the Wiener filter.
struct FilterStrip {
  int component;
  int field;
  int top;
  int width;
  i16 limit;
  FilterRows rows;
  std::array<u8, kMaxDimension / kFilterBlock + 2> classes;
};

// For each frame: start(); deblock() for every slice; join_slices(); and then wiener() for any strips.
class LoopFilter {
 public:
  LoopFilter(const VideoFormat& format, CodePath path);

  // No filter takes samples from below the luma row `refreshed` into the rows above it.
  void start(const Geometry& geometry, const Coding& coding, int refreshed);
  void set_strengths(u32 strengths);

  // Deblocks all but the slice's top edge. The filters grow stronger with the planes that are missing.
  void deblock(int slice, const Forest& forest, int missing_planes, const FinePicture& picture);
  void join_slices(const FinePicture& picture) const;

  // Calls `visit` with every strip of a slice for which `wanted(index)` holds.
  template <class Wanted, class Visit>
  void for_strips(int slice, const SliceCells& motion, const FinePicture& picture, const Wanted& wanted,
                  const Visit& visit) const {
    FilterStrip strip;
    for (int c = 0; c < geometry_.components(); ++c) {
      const Rows rows = geometry_.rows(slice, c);
      for (int top = rows.top; top < rows.bottom; top += kFilterBlock) {
        if (!wanted(top / kFilterBlock)) continue;
        prepare(slice, c, top, motion, picture, strip);
        visit(strip);
      }
    }
  }

  void wiener(const FilterStrip& strip, const FinePicture& to) const;

 private:
  [[nodiscard]] Raster<u8> marks(int component, int field) const {
    return marks_[component].field(field, geometry_.height(component) / 4);
  }
  [[nodiscard]] int refreshed(int component) const { return refreshed_ >> geometry_.sampling().shift_y(component); }
  [[nodiscard]] i16 deblocking_limit(int slice) const;

  void mark(int slice, const Forest& forest) const;
  void deblock_edge(int slice, int component, int y, const Raster<i16>& samples) const;
  void prepare(int slice, int component, int top, const SliceCells& motion, const FinePicture& picture,
               FilterStrip& strip) const;

  const FilterKernels& kernels_;
  Geometry geometry_;
  Coding coding_;
  int refreshed_ = 0;
  std::array<RasterStore<u8>, 3> marks_;
  std::vector<int> steps_;  // Of each slice's last whole plane, in fine units.
  u32 strengths_ = 0;
  std::array<WienerTaps, 2> taps_{};  // Of luma and chroma.
};

}  // namespace tpc::tree
