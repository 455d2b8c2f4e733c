// A picture as the codec sees it: one array of samples for each component.
#pragma once

#include <array>

#include "common/integers.h"
#include "picture/layout.h"
#include "runtime/buffer.h"

namespace tpc {

// A view of one component. Samples deeper than 8 bits take two bytes, at any alignment.
struct Component {
  u8* data = nullptr;
  ptrdiff_t stride = 0;  // in bytes
  int width = 0;
  int height = 0;
  int depth = 8;

  [[nodiscard]] bool deep() const { return depth > 8; }
  [[nodiscard]] ptrdiff_t sample_bytes() const { return deep() ? 2 : 1; }
  [[nodiscard]] u8* row(int y) const { return data + y * stride; }
  [[nodiscard]] u8* at(int x, int y) const { return row(y) + x * sample_bytes(); }

  // With `fields` 2, the even or the odd rows; with 1, all of them.
  [[nodiscard]] Component field(int index, int fields) const {
    const int rows = divide_up(height - index, fields);
    return {data != nullptr && rows > 0 ? row(index) : nullptr, stride * fields, width, rows, depth};
  }
};

// Those that the sampling lacks are empty.
using Components = std::array<Component, 3>;

// The sizes and depths of a format's components, with no samples.
[[nodiscard]] inline Components component_shapes(const VideoFormat& format) {
  const Sampling& sampling = layout_of(format.pixel_format).sampling;
  Components shapes;
  for (int c = 0; c < sampling.components; ++c) {
    shapes[c] = {nullptr, 0, sampling.width(c, format.width), sampling.height(c, format.height), sampling.depth_of(c)};
  }
  return shapes;
}

// Owns the samples of a picture.
class ComponentStore {
 public:
  ComponentStore() = default;
  explicit ComponentStore(const VideoFormat& format) : components_(component_shapes(format)) {
    for (size_t c = 0; c < components_.size(); ++c) {
      Component& component = components_[c];
      component.stride = round_up(component.width * component.sample_bytes(), 64);
      samples_[c] = Buffer<u8>(static_cast<size_t>(component.stride * component.height));
      component.data = samples_[c].data();
    }
  }

  [[nodiscard]] bool empty() const { return components_[0].data == nullptr; }
  [[nodiscard]] const Components& components() const { return components_; }

 private:
  Components components_;
  std::array<Buffer<u8>, 3> samples_;
};

}  // namespace tpc
