#include "picture/packing.h"

#include <algorithm>

#include "picture/slicing.h"

namespace tpc {
namespace {

// One plane in memory, and the components that go into its rows.
struct MixedPlane {
  int plane;
  RowLayout layout;
  int first_component;
};

std::span<const MixedPlane> mixed_planes(Packing packing) {
  static constexpr std::array<MixedPlane, 9> kPlanes{{{1, RowLayout::uv, 1},
                                                      {0, RowLayout::y_high, 0},
                                                      {1, RowLayout::uv_high, 1},
                                                      {0, RowLayout::yuy2, 0},
                                                      {0, RowLayout::uyvy, 0},
                                                      {0, RowLayout::rgb, 0},
                                                      {0, RowLayout::bgr, 0},
                                                      {0, RowLayout::rgbx, 0},
                                                      {0, RowLayout::bgrx, 0}}};
  if (packing == Packing::planar || packing == Packing::planar_vu) return {};
  if (packing == Packing::nv12) return {&kPlanes[0], 1};
  if (packing == Packing::p010) return {&kPlanes[1], 2};
  return {&kPlanes[3 + static_cast<size_t>(packing) - static_cast<size_t>(Packing::yuy2)], 1};
}

}  // namespace

Packer::Packer(const VideoFormat& format, CodePath path) : path_(path), store_(format) {}

Components Packer::destination(const Picture& picture) const {
  const Layout& layout = layout_of(picture.pixel_format);
  const auto mixed = mixed_planes(layout.packing);
  const int alone = mixed.empty() ? layout.sampling.components : mixed.front().first_component;
  Components components = store_.components();
  for (int c = 0; c < alone; ++c) {
    const int plane = layout.packing == Packing::planar_vu && c > 0 ? 3 - c : c;
    components[c].data = picture.planes[plane];
    components[c].stride = picture.strides[plane];
  }
  return components;
}

Components Packer::unpack(const ConstPicture& picture, const Workers& workers) {
  Picture view{picture.pixel_format, picture.width, picture.height, {}, picture.strides};
  std::ranges::transform(picture.planes, view.planes.begin(), [](const u8* plane) { return const_cast<u8*>(plane); });
  convert(view, workers, &PackingKernels::unpack);
  return destination(view);
}

void Packer::pack(const Picture& picture, const Workers& workers) const {
  convert(picture, workers, &PackingKernels::pack);
}

void Packer::convert(const Picture& picture, const Workers& workers, RowConverter PackingKernels::*direction) const {
  const Components& components = store_.components();
  for (const MixedPlane& mixed : mixed_planes(layout_of(picture.pixel_format).packing)) {
    const RowConverter convert_row = packing_kernels(path_, mixed.layout).*direction;
    const Component& first = components[mixed.first_component];
    workers.run(divide_up(first.height, kSliceHeight), [&](int part, int /*worker*/) {
      for (int y = part * kSliceHeight; y < std::min((part + 1) * kSliceHeight, first.height); ++y) {
        ComponentRows rows{};
        for (int c = mixed.first_component; c < 3 && y < components[c].height; ++c) rows[c] = components[c].row(y);
        convert_row(picture.planes[mixed.plane] + y * picture.strides[mixed.plane], rows, 0, first.width);
      }
    });
  }
}

}  // namespace tpc
