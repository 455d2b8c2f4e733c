// What a block's number of sub-bands decides in the clusters method: its cluster, and its grade.
#pragma once

#include <array>

#include "methods/papers/quantiser.h"

namespace tpc::papers {

inline constexpr u32 kScanEnd = kBlockSize * kBlockSize;  // Sub-bands cover the positions from 1 up to this.

// The fewest sub-bands in each cluster.
inline constexpr std::array<u8, 9> kClusterStarts{1, 2, 4, 6, 9, 13, 19, 28, kScanEnd};
inline constexpr size_t kClusters = kClusterStarts.size() - 1;

[[nodiscard]] inline u8 cluster_of(size_t sub_bands) {
  u8 cluster = 0;
  for (size_t i = 1; i < kClusters; ++i) cluster += sub_bands >= kClusterStarts[i] ? 1 : 0;
  return cluster;
}

// The sub-bands are counted at the middle grade.
[[nodiscard]] inline Grade grade_of(size_t sub_bands) {
  constexpr size_t kMostWhenLow = 3;
  constexpr size_t kMostWhenMiddle = 18;
  return sub_bands <= kMostWhenLow ? Grade::low : sub_bands <= kMostWhenMiddle ? Grade::middle : Grade::high;
}

}  // namespace tpc::papers
