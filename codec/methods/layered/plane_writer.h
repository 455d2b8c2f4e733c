// Codes the planes of a slice as layers.
#pragma once

#include <array>

#include "methods/layered/slice_planes.h"
#include "numbers/pair_code.h"
#include "stream/layer.h"

namespace tpc::layered {

class PlaneWriter {
 public:
  PlaneWriter(CodePath path, int most_tiles);

  // `slices` is how many the frame has: with more slices, each one's layers may be larger.
  void write(SlicePlanes& planes, int slices, LayerStore& layers);

 private:
  // Finds the pass in which each diagonal of each tile becomes live, and returns the number of planes.
  int find_starts(const SlicePlanes& planes);
  [[nodiscard]] u64* starting_tiles(const SlicePlanes& planes, int plane, int diagonal) const;

  // Returns an estimate of the bits that the pass will take.
  size_t write_pass(SlicePlanes& planes, int plane, int diagonal);
  void start_slice(int plane_count, bool huge, LayerStore& layers);
  void finish_layer();

  const BitKernels& bits_;
  const PassKernels& passes_;
  PairCode pair_code_;
  Buffer<u64> starts_;
  Buffer<u64> string_words_;
  std::array<BitWriter, kCodedStrings + 1> strings_;  // The raw bits last.
  Buffer<u64> layer_words_;
  BitWriter layer_;
  std::array<size_t, kDiagonals> significant_counts_{};
};

}  // namespace tpc::layered
