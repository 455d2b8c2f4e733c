// Merges the layers of all slices into a frame.
#pragma once

#include <span>
#include <vector>

#include "stream/header.h"
#include "stream/layer.h"

namespace tpc {

class Assembler {
 public:
  explicit Assembler(const VideoFormat& format);

  // One for each slice, to fill before assemble().
  [[nodiscard]] LayerStore& store(int slice) { return stores_[slice]; }

  // Writes `header`, with its sizes filled in, and every layer of the first `slices` stores. The bytes stay valid until
  // the next call, and the caller may change them. A group ends with the last layer that lies within
  // `base_layer_limit`.
  std::span<u8> assemble(Header& header, int slices, size_t base_layer_limit = 0);

 private:
  struct Ranked {
    u32 order;
    Layer layer;
  };

  void sort_layers(int slices);
  bool divide(size_t index, size_t excess);

  std::vector<LayerStore> stores_;
  std::vector<Ranked> ranked_;
  Buffer<u8> frame_;
};

}  // namespace tpc
