// Sorts a frame's layers back into their slices.
#pragma once

#include <span>
#include <vector>

#include "runtime/buffer.h"
#include "stream/body.h"

namespace tpc {

class LayerTable {
 public:
  explicit LayerTable(int most_slices) : layers_(most_slices * kMaxLayersInSlice), counts_(most_slices) {}

  // Takes the layers before the first damage, and returns the cause of the damage, if any. The layers are views of
  // `frame`.
  Status fill(const Header& header, Bytes frame, int slices) {
    std::ranges::fill(counts_, 0);
    end_ = frame.data() + std::min({header.body_start(), header.info.size, frame.size()});
    empty_ = true;
    divisible_ = header.divisible_layers();
    return for_each_layer(header, frame, [&](const Layer& layer) {
      if (layer.slice >= slices || counts_[layer.slice] == kMaxLayersInSlice) return false;
      layers_[layer.slice * kMaxLayersInSlice + counts_[layer.slice]++] = layer;
      end_ = layer.bytes.data() + layer.bytes.size();
      empty_ = false;
      return true;
    });
  }

  // Forgets the layers that end after `end`, or only their bytes from there on if they are divisible.
  void keep_before(const u8* end) {
    for (size_t slice = 0; slice < counts_.size(); ++slice) {
      for (size_t& count = counts_[slice]; count > 0; --count) {
        Bytes& last = layers_[slice * kMaxLayersInSlice + count - 1].bytes;
        if (divisible_ && last.data() < end) last = last.first(std::min<size_t>(last.size(), end - last.data()));
        if (last.data() + last.size() <= end) break;
      }
    }
  }

  [[nodiscard]] std::span<const Layer> layers(int slice) const {
    return {&layers_[slice * kMaxLayersInSlice], counts_[slice]};
  }

  [[nodiscard]] bool empty() const { return empty_; }

  // Where the last layer taken ends.
  [[nodiscard]] const u8* end() const { return end_; }

 private:
  Buffer<Layer> layers_;
  std::vector<size_t> counts_;
  const u8* end_ = nullptr;
  bool empty_ = true;
  bool divisible_ = false;
};

}  // namespace tpc
