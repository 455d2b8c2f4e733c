// Chooses how strongly the Wiener filter works on each class of a frame, by trying it on some strips.
#pragma once

#include <vector>

#include "tree/filter/loop_filter.h"

namespace tpc::tree {

class StrengthChooser {
 public:
  // One strip in this many is tried.
  static constexpr int kSpacing = 4;

  explicit StrengthChooser(int most_slices) : slices_(most_slices) {}

  [[nodiscard]] bool tries(int strip_index) const { return strip_index % kSpacing == frames_ % kSpacing; }

  // `filtered` has the strip at the usual strength.
  void measure(int slice, const FilterStrip& strip, const Raster<i16>& filtered, const Raster<i16>& source);

  // Ends the frame. A class is off unless it lowers a block's squared error by more than `least_gain`.
  u32 choose(double least_gain);

  // Call it when the frames before say little about the next.
  void forget() { history_ = {}; }

 private:
  // Sums over samples, of the filter's change times the error that was there, and of the change squared.
  struct Moments {
    i64 with_error = 0;
    i64 with_itself = 0;
    i64 blocks = 0;
  };
  struct alignas(kFalseSharingBytes) ByClass {
    Moments of[2][kWienerClasses + 1];
  };

  std::vector<ByClass> slices_;
  ByClass history_{};
  int frames_ = 0;
};

}  // namespace tpc::tree
