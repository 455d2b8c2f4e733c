// The scalar twins of the filter kernels.
#include <cstdlib>

#include "tree/filter/filter_kernels.h"

namespace tpc::tree {
namespace {

// `after` is the first sample past the edge, and `distance` leads across it.
void deblock(i16* after, ptrdiff_t distance, int limit) {
  i16* first = after - 2 * distance;
  const int jump = 3 * (after[0] - after[-distance]) - (after[distance] - first[0]);
  const int size = std::max(0, std::min({std::abs(jump), limit, (8 * limit - std::abs(jump)) >> 2}));
  for (int i = 0; i < 4; ++i)
    first[i * distance] = clamp_fine(first[i * distance] + mul_q15(jump < 0 ? -size : size, kDeblockingShares[i]));
}

void deblock_columns(i16* samples, ptrdiff_t stride, int width, const u8* marks, i16 limit) {
  for (int x = 4; x < width; x += 4) {
    if ((marks[x / 4] & kOnLeftEdge) == 0 && (marks[x / 4 - 1] & kOnRightEdge) == 0) continue;
    for (int y = 0; y < 4; ++y) deblock(samples + y * stride + x, 1, limit);
  }
}

void deblock_row(i16* samples, ptrdiff_t stride, int width, const u8* above, const u8* below, i16 limit) {
  for (int x = 0; x < width; ++x) {
    if ((below[x / 4] & kOnTopEdge) != 0 || (above[x / 4] & kOnBottomEdge) != 0) deblock(samples + x, stride, limit);
  }
}

void classify(const FilterRows& rows, int width, const std::array<i32, 3>& thresholds, u8* classes) {
  for (int left = 0; left < width; left += kFilterBlock, ++classes) {
    if (*classes == 0) continue;
    int activity = 0;
    for (int y = kWienerReach; y < kWienerReach + kFilterBlock; y += 2) {
      for (int x = left; x < left + kFilterBlock; ++x) {
        const int centre = rows[y][x];
        activity += std::abs(centre - ((rows[y][x - 1] + rows[y][x + 1]) >> 1)) >> 3;
        activity += std::abs(centre - ((rows[y - 1][x] + rows[y + 1][x]) >> 1)) >> 3;
      }
    }
    for (const i32 threshold : thresholds) *classes += activity > threshold ? 1 : 0;
  }
}

void wiener(const FilterRows& rows, int width, const u8* classes, const WienerTaps& taps, i16 limit, i16* to,
            ptrdiff_t stride) {
  for (int y = 0; y < kFilterBlock; ++y) {
    const i16* const* around = &rows[y + kWienerReach];
    for (int x = 0; x < width; ++x) {
      const int centre = around[0][x];
      const auto pull = [&](int dx, int dy) { return std::clamp<int>(around[dy][x + dx] - centre, -limit, limit); };
      const int kind = classes[x / kFilterBlock];
      int sum = centre;
      for (int i = 0; i < kWienerTaps && kind != 0; ++i) {
        const auto [dx, dy] = kWienerOffsets[i];
        sum += mul_q15(pull(dx, dy) + pull(-dx, -dy), taps[kind][i][0]);
      }
      to[y * stride + x] = clamp_fine(static_cast<i16>(sum));
    }
  }
}

}  // namespace

const FilterKernels& scalar_filter_kernels() {
  static constexpr FilterKernels kTable{deblock_columns, deblock_row, classify, wiener};
  return kTable;
}

}  // namespace tpc::tree
