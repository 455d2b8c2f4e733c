// Counting a tile's coefficients by size.
#pragma once

#include <array>

#include "transform/transform_kernels.h"

namespace tpc {

inline constexpr int kOctaves = 26;

// Entry k counts the sizes of at least 2^k.
struct TileCensus {
  std::array<u32, kOctaves> coefficients{};  // All but the DCs.
  std::array<u32, kOctaves> blocks{};        // By the largest of those.

  bool operator==(const TileCensus&) const = default;
};

// Adds to `census`.
template <class T>
using CensusKernel = void (*)(const Tile<T>& tile, TileCensus& census);

template <class T>
CensusKernel<T> census_kernel(CodePath path);

}  // namespace tpc
