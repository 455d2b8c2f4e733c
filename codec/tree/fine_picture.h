// A picture as the tree tools hold it: signed 14-bit samples, whatever the video's depth. The fraction bits keep
// rounding noise from building up in the reference.
#pragma once

#include <array>

#include "tree/geometry.h"
#include "tree/raster.h"
#include "tree/sample_kernels.h"

namespace tpc::tree {

class FinePicture {
 public:
  // It starts mid-grey.
  explicit FinePicture(const VideoFormat& format);

  [[nodiscard]] Raster<i16> field(const Geometry& geometry, int component, int index) const {
    return stores_[component].field(index, geometry.height(component));
  }

  // How many fields it holds. Whoever fills it says so.
  [[nodiscard]] int fields() const { return fields_; }
  void set_fields(int fields) { fields_ = fields; }

  void clear() const;
  void copy(const FinePicture& from);

  // These work on one slice. load() fills the coded area by repeating the picture's last column and row.
  void load(const SampleKernels& kernels, const Geometry& geometry, int slice, const Components& from) const;
  void store(const SampleKernels& kernels, const Geometry& geometry, int slice, const Components& to) const;
  void store(const SampleKernels& kernels, const Geometry& geometry, int component, const Rows& rows,
             const Components& to) const;
  void copy(const Geometry& geometry, int slice, int component, const FinePicture& from) const;

 private:
  std::array<RasterStore<i16>, 3> stores_;
  int fields_ = 1;
};

}  // namespace tpc::tree
