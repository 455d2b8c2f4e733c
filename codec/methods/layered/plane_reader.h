// Decodes layers into the planes of a slice.
#pragma once

#include <array>
#include <span>

#include "methods/layered/slice_planes.h"
#include "numbers/pair_code.h"
#include "stream/layer.h"

namespace tpc::layered {

class PlaneReader {
 public:
  PlaneReader(CodePath path, int most_tiles);

  // Returns false if it stopped at an impossible layer.
  bool read(std::span<const Layer> layers, SlicePlanes& planes);

  // The passes that the layers read so far did not reach.
  [[nodiscard]] int passes_left() const { return passes_left_; }

 private:
  // A decoded string, which goes on as zeros for ever.
  struct String {
    u64* words = nullptr;
    size_t size = 0;
    size_t position = 0;
    size_t valid_words = 0;

    void restart(size_t new_size);
    void scatter(const BitKernels& kernels, const u64* masks, size_t count, u64* into);
  };

  bool read_layer(BitReader& in, SlicePlanes& planes);
  void read_pass(SlicePlanes& planes, int plane, int diagonal);

  const BitKernels& bits_;
  const PassKernels& passes_;
  PairCode pair_code_;
  Buffer<u64> starting_;
  Buffer<u64> string_words_;
  std::array<String, kCodedStrings + 1> strings_;  // The raw bits last.
  int passes_left_ = 0;
};

}  // namespace tpc::layered
