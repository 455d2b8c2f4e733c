// The scalar twins of the window kernels.
#include <cstdlib>

#include "tree/motion/window_kernels.h"

namespace tpc::tree {
namespace {

constexpr int kMostRows = 96;

// `at(i)` is the sample i after the whole position.
template <class At>
i16 interpolated(Fetch::Filter filter, int phase, const At& at) {
  if (phase == 0) return at(0);
  if (filter == Fetch::Filter::bilinear) return static_cast<i16>(at(0) + mul_q15(at(1) - at(0), phase << 12));
  int sum = 0;
  for (int i = 0; i < kTaps; ++i) sum += mul_q15(at(i - kTapsBefore), kQuarterTaps[phase - 1][i] << 7);
  return static_cast<i16>(sum);
}

void add(const Fetch& fetch, const Window& window) {
  const bool flat = fetch.filter == Fetch::Filter::flat;
  const bool six = fetch.filter == Fetch::Filter::six_taps;
  const int above = fetch.phase_y != 0 && six ? kTapsBefore : 0;
  const int below = fetch.phase_y == 0 ? 0 : six ? kTaps - kTapsBefore - 1 : 1;
  std::array<i16, kMostRows + kTaps> column{};
  for (int x = 0; x < window.width; ++x) {
    for (int y = -above; y < window.rows + below && !flat; ++y) {
      column[y + kTapsBefore] =
          interpolated(fetch.filter, fetch.phase_x, [&](int i) { return fetch.samples[y * fetch.stride + x + i]; });
    }
    for (int y = 0; y < window.rows; ++y) {
      const i16 predicted = clamp_fine(flat ? fetch.level : interpolated(fetch.filter, fetch.phase_y, [&](int i) {
        return column[y + kTapsBefore + i];
      }));
      const i16 in_place = window.reference[y * window.reference_stride + x];
      i16& sum = window.sums[y * window.stride + x];
      sum = static_cast<i16>(sum + mul_q15(in_place - predicted, -8 * window.across[x] * window.down[y]));
    }
  }
}

}  // namespace

const WindowKernels& scalar_window_kernels() {
  static constexpr WindowKernels kTable{add};
  return kTable;
}

}  // namespace tpc::tree
