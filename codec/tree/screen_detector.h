// Tells text and graphics from a camera's pictures: most of them is perfectly flat, right up to sharp edges.
#pragma once

#include "tree/raster.h"
#include "tree/sample_kernels.h"

namespace tpc::tree {

[[nodiscard]] inline bool looks_like_screen(const Raster<i16>& luma) {
  constexpr int kRun = 8;
  constexpr int kRowSpacing = 11;
  constexpr int kSharpEdge = 48 * kFineUnitsInLevel;
  int runs = 0;
  int flat = 0;
  int edges = 0;
  int edges_after_flat = 0;
  for (int y = 0; y < luma.height; y += kRowSpacing) {
    bool was_flat = false;
    for (int x = 0; x < luma.width; x += kRun, ++runs) {
      const auto [least, most] = std::minmax_element(luma.at(x, y), luma.at(x + kRun, y));
      const int edge = *most - *least > kSharpEdge ? 1 : 0;
      edges += edge;
      edges_after_flat += was_flat ? edge : 0;
      was_flat = *most == *least;
      flat += was_flat ? 1 : 0;
    }
  }
  // Screens have from 65% of flat runs and 6% of such edges. Cameras seldom pass 40% and 3%.
  return 100 * flat > 55 * runs && 100 * edges_after_flat > 4 * edges;
}

}  // namespace tpc::tree
