// The scalar twins of the inverse kernels.
#include "tree/residual/inverse_kernels.h"

namespace tpc::tree {
namespace {

template <int kSize>
void add_waves(std::span<const Amplitude> waves, i16* samples, ptrdiff_t stride) {
  constexpr int kWidth = 1 << kSize;
  const auto& cosines = tables_of(kSize).cosines;
  std::array<std::array<i16, kWidth>, kWidth> rows{};
  int rows_used = 0;
  for (const Amplitude& wave : waves) {
    for (int x = 0; x < kWidth; ++x)
      rows[wave.v][x] = static_cast<i16>(rows[wave.v][x] + mul_q15(wave.value, cosines[wave.u][x]));
    rows_used = std::max(rows_used, wave.v + 1);
  }
  // The lower half mirrors the upper, with the odd frequencies negated.
  for (int y = 0; y < kWidth / 2; ++y) {
    for (int x = 0; x < kWidth; ++x) {
      std::array<int, 2> by_parity{};
      for (int v = 0; v < rows_used; ++v) by_parity[v % 2] += mul_q15(rows[v][x], cosines[v][y]);
      i16& upper = samples[y * stride + x];
      i16& lower = samples[(kWidth - 1 - y) * stride + x];
      upper = clamp_fine(static_cast<i16>(upper + by_parity[0] + by_parity[1]));
      lower = clamp_fine(static_cast<i16>(lower + by_parity[0] - by_parity[1]));
    }
  }
}

}  // namespace

const InverseKernels& scalar_inverse_kernels() {
  static constexpr InverseKernels kTable{{add_waves<2>, add_waves<3>, add_waves<4>, add_waves<5>}};
  return kTable;
}

}  // namespace tpc::tree
