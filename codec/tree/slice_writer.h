// Writes a slice's code, and divides its bytes into layers.
#pragma once

#include "stream/header.h"
#include "stream/layer.h"
#include "tree/residual/surroundings.h"

namespace tpc::tree {

// One for each worker.
class SliceWriter {
 public:
  explicit SliceWriter(const Geometry& largest);

  // A slice in which nothing moves and nothing is coded gets no layers.
  void write(const Header& header, const Geometry& geometry, int slice, const SliceCells& motion, Forest& forest,
             const Densities& densities, LayerStore& layers);

 private:
  Contexts contexts_{};
  Buffer<u8> bytes_;
};

}  // namespace tpc::tree
