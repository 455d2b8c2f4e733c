#include "tree/filter/strength_chooser.h"

#include <utility>

namespace tpc::tree {

void StrengthChooser::measure(int slice, const FilterStrip& strip, const Raster<i16>& filtered,
                              const Raster<i16>& source) {
  for (int left = 0; left < strip.width; left += kFilterBlock) {
    const int kind = strip.classes[left / kFilterBlock];
    if (kind == 0) continue;
    Moments& moments = slices_[slice].of[strip.component > 0 ? 1 : 0][kind];
    ++moments.blocks;
    // A change and an error are each under 2^14, so eight products fit 32 bits.
    for (int y = left / kFilterBlock % 2; y < kFilterBlock; y += 2) {
      const i16* before = strip.rows[y + kWienerReach] + left;
      const i16* after = filtered.at(left, strip.top + y);
      const i16* wanted = source.at(left, strip.top + y);
      i32 with_error = 0;
      i32 with_itself = 0;
      for (int x = 0; x < kFilterBlock; ++x) {
        const auto change = static_cast<i16>((after[x] - before[x]) >> 1);
        with_error += change * static_cast<i16>((wanted[x] - before[x]) >> 1);
        with_itself += change * change;
      }
      moments.with_error += with_error;
      moments.with_itself += with_itself;
    }
  }
}

u32 StrengthChooser::choose(double least_gain) {
  u32 strengths = 0;
  for (const bool chroma : {false, true}) {
    for (int kind = 1; kind <= kWienerClasses; ++kind) {
      Moments& all = history_.of[chroma ? 1 : 0][kind];
      all = {all.with_error / 2, all.with_itself / 2, all.blocks / 2};
      for (ByClass& slice : slices_) {
        const Moments own = std::exchange(slice.of[chroma ? 1 : 0][kind], {});
        all.with_error += own.with_error;
        all.blocks += own.blocks;
        all.with_itself += own.with_itself;
      }
      // The best multiple of the usual strength is the ratio of the two, rounded here to halves.
      const i64 halves = all.with_itself > 0
                             ? std::clamp<i64>((4 * all.with_error + all.with_itself) / (2 * all.with_itself), 0, 3)
                             : 0;
      // Half of the samples were measured, at half their size.
      const auto gain = static_cast<double>(8 * halves * all.with_error - 2 * halves * halves * all.with_itself);
      if (gain > least_gain * static_cast<double>(all.blocks))
        strengths |= static_cast<u32>(halves) << strength_shift(chroma, kind);
    }
  }
  frames_ = (frames_ + 1) % kSpacing;
  return strengths;
}

}  // namespace tpc::tree
