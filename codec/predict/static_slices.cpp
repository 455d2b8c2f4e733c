#include "predict/static_slices.h"

#include "runtime/checksum.h"

namespace tpc {
namespace {

u64 hash_of(const Bands& bands) {
  u64 crc = 0;
  for (const Band& band : bands) {
    const Component& samples = band.component;
    for (int y = band.top; y < band.bottom; ++y)
      crc = long_checksum(crc, {samples.row(y), samples.at(samples.width, y)});
  }
  return crc;
}

}  // namespace

bool StaticSlices::check_source(int slice, const Bands& source, bool lossless) {
  State& state = slices_[slice];
  // Lossless frames are never skipped by their hash: a collision would skip a slice that changed.
  state.hash = state.empty && !lossless ? std::optional(hash_of(source)) : std::nullopt;
  return state.unchanged();
}

bool StaticSlices::stays_empty(int slice, StepCode step) const {
  const State& state = slices_[slice];
  return state.unchanged() && step.code >= state.empty->step.code;
}

void StaticSlices::note_result(int slice, bool empty, StepCode step) {
  State& state = slices_[slice];
  if (!empty) {
    state.empty.reset();
  } else if (!stays_empty(slice, step)) {
    state.empty = EmptySlice{state.hash, step};
  }
}

}  // namespace tpc
