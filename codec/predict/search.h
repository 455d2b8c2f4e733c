// Motion search.
#pragma once

#include "predict/interpolator.h"

namespace tpc {

struct SearchSettings {
  const MotionKernels& kernels;
  double step;  // The quantiser's, in levels of the luma samples. The coarser, the less a better match is worth.

  // Luma rows that the intra refresh has already covered. They may be predicted only from refreshed rows.
  int refreshed_rows;
  int chroma_shift_y;
};

// On entry `motion` holds the last frame's vectors, which are good guesses unless the size of the blocks has changed.
void search_motion(const SearchSettings& settings, const Band& luma, Interpolator& reference,
                   const SliceMotion& motion);

}  // namespace tpc
