// The scalar twins of the sample kernels.
#include "tree/sample_kernels.h"

namespace tpc::tree {
namespace {

void widen(const u8* from, int depth, int count, i16* to) {
  for (ptrdiff_t x = 0; x < count; ++x) {
    const int sample = depth > 8 ? std::min<int>(load<u16>(from + 2 * x), (1 << depth) - 1) : from[x];
    to[x] = static_cast<i16>((sample << kFineDepth >> depth) + kLeastFine);
  }
}

void narrow(const i16* from, int depth, int count, u8* to) {
  for (ptrdiff_t x = 0; x < count; ++x) {
    const int scaled = ((clamp_fine(from[x]) - kLeastFine) << depth) + (1 << (kFineDepth - 1));
    const int sample = std::min(scaled >> kFineDepth, (1 << depth) - 1);
    if (depth > 8) {
      store(to + 2 * x, static_cast<u16>(sample));
    } else {
      to[x] = static_cast<u8>(sample);
    }
  }
}

}  // namespace

const SampleKernels& scalar_sample_kernels() {
  static constexpr SampleKernels kTable{widen, narrow};
  return kTable;
}

}  // namespace tpc::tree
