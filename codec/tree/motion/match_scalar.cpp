// The scalar twins of the match kernels.
#include <cstdlib>

#include "tree/motion/match_kernels.h"

namespace tpc::tree {
namespace {

int difference(const u8* block, Match match, ptrdiff_t at) {
  return block[at] - ((match.first[at] + match.second[at] + 1) >> 1);
}

template <int kWidth>
u32 sad(const u8* block, Match match, ptrdiff_t stride, int rows) {
  u32 total = 0;
  for (int y = 0; y < rows; ++y) {
    for (int x = 0; x < kWidth; ++x) total += std::abs(difference(block, match, y * stride + x));
  }
  return total;
}

template <int kWidth>
u32 deviation(const u8* block, u8 level, ptrdiff_t stride, int rows) {
  u32 total = 0;
  for (int y = 0; y < rows; ++y) {
    for (int x = 0; x < kWidth; ++x) total += std::abs(block[y * stride + x] - level);
  }
  return total;
}

std::array<int, 4> hadamard(int a, int b, int c, int d) {
  return {a + b + c + d, a + b - c - d, a - b + c - d, a - b - c + d};
}

template <int kWidth>
u32 satd(const u8* block, Match match, ptrdiff_t stride, int rows) {
  u32 total = 0;
  for (int y = 0; y < rows; y += 4) {
    for (int x = 0; x < kWidth; x += 4) {
      std::array<std::array<int, 4>, 4> across{};
      for (int j = 0; j < 4; ++j) {
        const auto at = [&](int i) { return difference(block, match, (y + j) * stride + x + i); };
        across[j] = hadamard(at(0), at(1), at(2), at(3));
      }
      for (int i = 0; i < 4; ++i) {
        for (const int value : hadamard(across[0][i], across[1][i], across[2][i], across[3][i]))
          total += std::abs(value);
      }
    }
  }
  return total / 2;
}

}  // namespace

const MatchKernels& scalar_match_kernels() {
  static constexpr MatchKernels kTable{{sad<8>, sad<16>, sad<32>, sad<64>},
                                       {satd<8>, satd<16>, satd<32>, satd<64>},
                                       {deviation<8>, deviation<16>, deviation<32>, deviation<64>}};
  return kTable;
}

}  // namespace tpc::tree
