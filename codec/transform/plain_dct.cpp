#include "transform/plain_dct.h"

#include <algorithm>
#include <array>
#include <limits>

namespace tpc {
namespace {

constexpr int kFractionBits = 14;

// 2^14 · √(2/16) · cos(π · angle / 32)
constexpr int cosine(int angle) {
  constexpr std::array kQuarter{5793, 5765, 5681, 5543, 5352, 5109, 4816, 4478, 4096,
                                3675, 3218, 2731, 2217, 1682, 1130, 568,  0};
  angle = std::min(angle % 64, 64 - angle % 64);
  return angle <= 16 ? kQuarter[angle] : -kQuarter[32 - angle];
}

template <int kPoints, bool kInverse>
constexpr auto kMatrix = [] {
  std::array<std::array<i16, kPoints>, kPoints> matrix{};
  for (int k = 0; k < kPoints; ++k) {
    for (int x = 0; x < kPoints; ++x) {
      const int weight = cosine(k == 0 ? 8 : (2 * x + 1) * k * (16 / kPoints));
      (kInverse ? matrix[x][k] : matrix[k][x]) = static_cast<i16>(kPoints == 4 ? 2 * weight : weight);
    }
  }
  return matrix;
}();

// A row of either matrix sums to at most 2^16 in magnitude, so the sums fit 32 bits for any input.
template <int kPoints, bool kInverse>
void multiply(i16* rows, ptrdiff_t stride, ptrdiff_t width) {
  using Limits = std::numeric_limits<i16>;
  for (ptrdiff_t left = 0; left < width; left += kRowGranule) {
    i16 input[kPoints][kRowGranule];
    for (int y = 0; y < kPoints; ++y) std::copy_n(rows + y * stride + left, kRowGranule, input[y]);
    for (int y = 0; y < kPoints; ++y) {
      const std::array<i16, kPoints> weights = kMatrix<kPoints, kInverse>[y];
      i16* output = rows + y * stride + left;
      for (int x = 0; x < kRowGranule; ++x) {
        i32 sum = 1 << (kFractionBits - 1);
        for (int i = 0; i < kPoints; ++i) sum += weights[i] * input[i][x];
        output[x] = static_cast<i16>(std::clamp<i32>(sum >> kFractionBits, Limits::min(), Limits::max()));
      }
    }
  }
}

}  // namespace

PlainDct plain_dct(int points, CodePath path) {
  if (points == 4) return {multiply<4, false>, multiply<4, true>};
  if (points == 16) return {multiply<16, false>, multiply<16, true>};
  const TransformKernels<i16>& kernels = transform_kernels<i16>(path);
  return {kernels.forward_dct, kernels.inverse_dct};
}

}  // namespace tpc
