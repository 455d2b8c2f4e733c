// Remembers which slices need no coding, so that an unchanging screen costs the encoder only a hash.
#pragma once

#include <optional>
#include <vector>

#include "picture/slicing.h"
#include "transform/coding.h"

namespace tpc {

// A slice is *empty* if it had no motion and no coefficients. While its source stays the same, it stays empty at that
// step size and any coarser one.
class StaticSlices {
 public:
  explicit StaticSlices(int most_slices) : slices_(most_slices) {}

  // Call it first for each slice of a predicted frame. Returns whether the slice was empty and its source is unchanged.
  bool check_source(int slice, const Bands& source, bool lossless);

  [[nodiscard]] bool stays_empty(int slice, StepCode step) const;

  // Call it for each slice of a finished frame.
  void note_result(int slice, bool empty, StepCode step);

 private:
  struct EmptySlice {
    std::optional<u64> hash;  // Of its source. Hashing starts only in the frame after the first empty one.
    StepCode step;
  };

  struct State {
    std::optional<EmptySlice> empty;
    std::optional<u64> hash;  // Of the source in the current frame.

    [[nodiscard]] bool unchanged() const { return empty && hash && empty->hash == hash; }
  };

  std::vector<State> slices_;
};

}  // namespace tpc
