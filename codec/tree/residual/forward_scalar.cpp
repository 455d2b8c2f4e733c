// The scalar twins of the forward kernels.
#include <cstdlib>

#include "tree/residual/forward_kernels.h"

namespace tpc::tree {
namespace {

void subtract(const i16* source, const i16* prediction, ptrdiff_t stride, int width, int rows, RootValues& residual,
              PairTotals& energies) {
  energies = {};
  for (int y = 0; y < kRootWidth; ++y) {
    for (int x = 0; x < kRootWidth; ++x) {
      const ptrdiff_t at = y * stride + x;
      const i16 value = x < width && y < rows ? static_cast<i16>(source[at] - prediction[at]) : i16{0};
      residual[y * kRootWidth + x] = value;
      energies[y / 4][x / 2] += mul_q15(value, 1 << 13) * mul_q15(value, 1 << 13);
    }
  }
}

// Halves the values again and again. The differences of each halving give the odd frequencies that are left.
template <int kSize>
void dct(std::array<i16, 1 << kSize> values, i16* to, ptrdiff_t stride) {
  const auto& cosines = tables_of(kSize).cosines;
  for (int half = 1 << (kSize - 1), spacing = 1; half > 0; half /= 2, spacing *= 2) {
    std::array<i16, 1 << (kSize - 1)> differences{};
    for (int i = 0; i < half; ++i) {
      differences[i] = static_cast<i16>(values[i] - values[2 * half - 1 - i]);
      values[i] = static_cast<i16>(values[i] + values[2 * half - 1 - i]);
    }
    for (int k = spacing; k < 1 << kSize; k += 2 * spacing) {
      int sum = 0;
      for (int i = 0; i < half; ++i) sum += mul_q15(differences[i], cosines[k][i]);
      to[k * stride] = mul_q15(static_cast<i16>(sum), kPassGains[kSize - 1]);
    }
  }
  to[0] = mul_q15(values[0], kPassGains[kSize]);
}

i16 scaled(i16 value, const StepScale& scale) {
  return mul_q15(static_cast<i16>(value * (1 << scale.shift)), scale.gain);
}

template <int kSize>
void transform(const i16* residual, const StepScale& scale, i16* coefficients) {
  constexpr int kWidth = 1 << kSize;
  RootValues between;
  std::array<i16, kWidth> line{};
  for (int start = 0; start < region_width(kSize); start += kWidth) {
    for (int x = 0; x < region_width(kSize); ++x) {
      for (int i = 0; i < kWidth; ++i) line[i] = scaled(residual[(start + i) * kRootWidth + x], scale);
      dct<kSize>(line, &between[start * kRootWidth + x], kRootWidth);
    }
  }
  for (int start = 0; start < region_width(kSize); start += kWidth) {
    for (int y = 0; y < region_width(kSize); ++y) {
      std::copy_n(&between[y * kRootWidth + start], kWidth, line.begin());
      dct<kSize>(line, &coefficients[start * kRootWidth + y], kRootWidth);
    }
  }
}

void low_transform(const i16* residual, const StepScale& scale, i16* coefficients) {
  RootValues all;
  transform<kRootSize>(residual, scale, all.data());
  for (int at = 0; at < kQuadrantWidth * kRootWidth; at += kRootWidth)
    std::copy_n(&all[at], kQuadrantWidth, coefficients + at);
}

void skip_transform(const i16* residual, const StepScale& scale, i16* coefficients) {
  for (int y = 0; y < kQuadrantWidth; ++y) {
    for (int x = 0; x < kQuadrantWidth; ++x)
      coefficients[x * kRootWidth + y] = scaled(residual[y * kRootWidth + x], scale);
  }
}

void guess(const i16* coefficients, int size, int scale_bits, const CostGuess& guess, PairTotals& costs) {
  const int shift = CostGuess::kBits - scale_bits;
  for (int y = 0; y < region_width(size); ++y) {
    for (int x = 0; x < region_width(size); ++x) {
      const int at = y * kRootWidth + x;
      const int magnitude = std::min(std::abs(coefficients[at]), 0x7FFF >> shift) << shift;
      int least = 0x7FFF;
      for (const CostGuess::Line& line : guess.lines)
        least = std::min(least, mul_q15(magnitude, line.slope) + line.offset);
      i32& cost = costs[y >> size][x / 2];
      if (y % (1 << size) == 0 && x % 2 == 0) cost = 0;
      cost += magnitude > guess.threshold ? 256 * least : magnitude * magnitude;
    }
  }
}

int scan_length(const i16* block, int size, i16 threshold) {
  int length = 1 << 2 * size;
  while (length > 0 && std::abs(block[tables_of(size).scan[length - 1].transposed]) <= threshold) --length;
  return length;
}

}  // namespace

const ForwardKernels& scalar_forward_kernels() {
  static constexpr ForwardKernels kTable{subtract,      {transform<2>, transform<3>, transform<4>, transform<5>},
                                         low_transform, skip_transform,
                                         guess,         scan_length};
  return kTable;
}

}  // namespace tpc::tree
