#include "tree/fine_picture.h"

#include <cstring>

#include "runtime/slack.h"

namespace tpc::tree {

FinePicture::FinePicture(const VideoFormat& format) {
  const Geometry geometry = Geometry::largest(format);
  for (int c = 0; c < geometry.components(); ++c)
    stores_[c] = {geometry.width(c), geometry.fields() * geometry.height(c), 2 * kFineGranule};
}

void FinePicture::clear() const {
  for (const RasterStore<i16>& store : stores_) store.clear();
}

void FinePicture::copy(const FinePicture& from) {
  for (size_t c = 0; c < stores_.size(); ++c) stores_[c].copy(from.stores_[c]);
  fields_ = from.fields_;
}

void FinePicture::load(const SampleKernels& kernels, const Geometry& geometry, int slice,
                       const Components& from) const {
  for (int c = 0; c < geometry.components(); ++c) {
    const Rows rows = geometry.rows(slice, c);
    const Component samples = from[c].field(rows.field, geometry.fields());
    const Raster<i16> to = field(geometry, c, rows.field);
    for (int y = rows.top; y < rows.bottom; ++y) {
      i16* row = to.row(y);
      if (samples.height == 0) {
        std::fill_n(row, to.width, 0);
        continue;
      }
      kernels.widen(samples.row(std::min(y, samples.height - 1)), samples.depth, samples.width, row);
      std::fill(row + samples.width, row + to.width, row[samples.width - 1]);
    }
  }
}

void FinePicture::store(const SampleKernels& kernels, const Geometry& geometry, int slice, const Components& to) const {
  for (int c = 0; c < geometry.components(); ++c) store(kernels, geometry, c, geometry.rows(slice, c), to);
}

void FinePicture::store(const SampleKernels& kernels, const Geometry& geometry, int component, const Rows& rows,
                        const Components& to) const {
  const Component samples = to[component].field(rows.field, geometry.fields());
  const Raster<i16> from = field(geometry, component, rows.field);
  for (int y = rows.top; y < std::min(rows.bottom, samples.height); ++y)
    kernels.narrow(from.row(y), samples.depth, samples.width, samples.row(y));
}

void FinePicture::copy(const Geometry& geometry, int slice, int component, const FinePicture& from) const {
  const Rows rows = geometry.rows(slice, component);
  const Raster<i16> to = field(geometry, component, rows.field);
  std::memcpy(to.row(rows.top), from.field(geometry, component, rows.field).row(rows.top),
              ((rows.count() - 1) * to.stride + to.width) * sizeof(i16));
}

}  // namespace tpc::tree
