#include "tree/residual/blocks.h"

#include <algorithm>

namespace tpc::tree {
namespace {

// cos(π j / 64) in Q15.
constexpr std::array<i16, 33> kQuarterWave{32767, 32729, 32610, 32413, 32138, 31786, 31357, 30853, 30274, 29622, 28899,
                                           28106, 27246, 26320, 25330, 24279, 23170, 22006, 20788, 19520, 18205, 16846,
                                           15447, 14010, 12540, 11039, 9512,  7962,  6393,  4808,  3212,  1608,  0};

constexpr i16 cosine(int j) {
  j = std::min(j % 128, 128 - j % 128);
  return j <= 32 ? kQuarterWave[j] : static_cast<i16>(-kQuarterWave[64 - j]);
}

constexpr u8 band_of(int diagonal) {
  u8 band = 0;
  for (const int start : {1, 2, 3, 5, 7, 11, 18}) band += diagonal >= start ? 1 : 0;
  return band;
}

constexpr BlockTables make_tables(int size) {
  const int n = 1 << size;
  BlockTables tables{};
  for (int k = 0; k < n; ++k) {
    for (int x = 0; x < n; ++x) tables.cosines[k][x] = cosine(k * (2 * x + 1) * (kRootWidth / n));
    for (int x = 0; x < n / 2; ++x) tables.doubled_cosines[k][x] = static_cast<u16>(tables.cosines[k][x]) * 0x10001U;
  }
  i16 count = 0;
  for (int diagonal = 0; diagonal < 2 * n - 1; ++diagonal) {
    for (int v = std::max(0, diagonal - n + 1); v <= std::min(diagonal, n - 1); ++v) {
      const int u = diagonal - v;
      tables.scan[count++] = {static_cast<u8>(u), static_cast<u8>(v), band_of(diagonal),
                              static_cast<u16>((v + 2) * kMapStride + u + 2), static_cast<u16>(u * kRootWidth + v)};
      tables.scan_count[u * kRootWidth + v] = count;
    }
  }
  return tables;
}

}  // namespace

constinit const std::array<BlockTables, kTransformSizes> kBlockTables{make_tables(2), make_tables(3), make_tables(4),
                                                                      make_tables(5)};

}  // namespace tpc::tree
