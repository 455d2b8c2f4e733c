// Counting a tile's coefficients by magnitude.
#pragma once

#include <array>

#include "transform/transform_kernels.h"

namespace tpc {

inline constexpr int kOctaves = 26;

// Entry k counts the magnitudes of at least 2^k.
struct TileHistogram {
  std::array<u32, kOctaves> coefficients{};  // All but the DCs.
  std::array<u32, kOctaves> blocks{};        // Blocks, by their largest AC coefficient.

  bool operator==(const TileHistogram&) const = default;
};

// Adds to `histogram`.
template <class T>
using HistogramKernel = void (*)(const Tile<T>& tile, TileHistogram& histogram);

template <class T>
HistogramKernel<T> histogram_kernel(CodePath path);

}  // namespace tpc
