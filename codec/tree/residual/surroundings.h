// What is known around a block, and around a coefficient. The contexts come from these.
#pragma once

#include <cstring>

#include "tree/contexts.h"
#include "tree/motion/field.h"
#include "tree/residual/forest.h"

namespace tpc::tree {

// For every 4 × 4 samples of a slice, the known magnitudes of the block there, summed and scaled to 1024 samples.
class Densities {
 public:
  explicit Densities(const Geometry& largest) : sampling_(largest.sampling()) {
    constexpr int kMargin = kRootWidth / 4 + 1;
    for (int c = 0; c < largest.components(); ++c)
      stores_[c] = {largest.width(c) / 4, kSliceHeight / 4 >> sampling_.shift_y(c), kMargin, kMargin};
  }

  void clear() const {
    for (const RasterStore<u16>& store : stores_) store.clear();
  }

  void set(const Node& node, u32 total) const {
    const Raster<u16>& cells = stores_[node.component].whole();
    const u64 four = std::min<u64>(u64{total} << 2 * (kRootSize - node.size), 0xFFFF) * 0x0001000100010001;
    u16* first = cells.at(node.x / 4, node.y / 4);
    switch (node.size) {
      case 2:
        return fill<1>(first, cells.stride, four);
      case 3:
        return fill<2>(first, cells.stride, four);
      case 4:
        return fill<4>(first, cells.stride, four);
      default:
        return fill<8>(first, cells.stride, four);
    }
  }

  // From 0 to 5: how much is significant along a block's four sides.
  [[nodiscard]] int around(const Node& node, int plane) const {
    const Raster<u16>& cells = stores_[node.component].whole();
    const u16* first = cells.at(node.x / 4, node.y / 4);
    const ptrdiff_t side = node.width() / 4;
    const ptrdiff_t stride = cells.stride;
    const auto four_at = [&](ptrdiff_t i) {
      return first[i * stride - 1] + first[i * stride + side] + first[i - stride] + first[i + side * stride];
    };
    const int sum = (four_at(side / 4) + four_at(3 * side / 4)) >> plane;
    return exceeded(sum, 0, 38, 102, 256, 640);
  }

  // From 0 to 2. For luma, what the motion says of a block; for chroma, what the components before it say.
  [[nodiscard]] int guide(const Node& node, const Extent& extent, const SliceCells& motion, int plane) const {
    const int x = std::min(node.x + node.width() / 2, extent.width - 1) / 4;
    const int y = std::min(node.y + node.width() / 2, extent.rows - 1) / 4;
    if (node.component == 0) {
      const MotionCell& cell = motion.field(x / 2, motion.top + y / 2);
      return (cell.size < 5 ? 1 : 0) + (cell.merged ? 0 : 1);
    }
    const Raster<u16>& luma = stores_[0].whole();
    const u16* centre = luma.at(x << sampling_.chroma_shift_x, y << sampling_.chroma_shift_y);
    const int before = node.component == 2 ? stores_[1].whole()(x, y) : 0;
    return exceeded((centre[0] + centre[-luma.stride - 1] + 16 * before) >> plane, 16, 96);
  }

 private:
  static int exceeded(int value, auto... thresholds) { return ((value > thresholds ? 1 : 0) + ...); }

  template <int kSide>
  static void fill(u16* first, ptrdiff_t stride, u64 four) {
    for (int y = 0; y < kSide; ++y) {
      for (int x = 0; x < kSide; x += 4) std::memcpy(first + y * stride + x, &four, std::min(kSide, 4) * sizeof(u16));
    }
  }

  Sampling sampling_;
  std::array<RasterStore<u16>, 3> stores_;
};

// For each coefficient of a block, a weighted sum of the magnitudes known around it, over a diamond.
class NeighbourMap {
 public:
  void clear(int size) { std::memset(cells_, 0, ((size_t{1} << size) + 4) * kMapStride); }

  // A coefficient that was significant before this plane, with the magnitude that it had then.
  void add_known(const Place& place, int magnitude) {
    const int weight = magnitude > 1 ? 3 : 2;
    u8* cell = &cells_[place.in_map];
    add_later(cell, weight);
    cell[-2 * kMapStride] += weight;
    cell[-kMapStride - 1] += weight;
    cell[-kMapStride] += 2 * weight;
    cell[-kMapStride + 1] += weight;
    cell[-2] += weight;
    cell[-1] += 2 * weight;
  }

  // One that has just become so. It matters only to those later in the scan.
  void add_new(const Place& place) { add_later(&cells_[place.in_map], 1); }

  // From 0 to 6.
  [[nodiscard]] int near(const Place& place) const { return kLevels[cells_[place.in_map]]; }

 private:
  static constexpr auto kLevels = [] {
    std::array<u8, 3 * 16 + 1> levels{};
    for (size_t sum = 0; sum < levels.size(); ++sum) {
      for (const size_t start : {1, 2, 3, 5, 8, 13}) levels[sum] += sum >= start ? 1 : 0;
    }
    return levels;
  }();

  static void add_later(u8* cell, int weight) {
    cell[1] += 2 * weight;
    cell[2] += weight;
    cell[kMapStride - 1] += weight;
    cell[kMapStride] += 2 * weight;
    cell[kMapStride + 1] += weight;
    cell[2 * kMapStride] += weight;
  }

  alignas(64) u8 cells_[(kRootWidth + 4) * kMapStride]{};
};

// The contexts of the coefficients of one block.
class BlockContexts {
 public:
  BlockContexts(const Node& node, int around)
      : significant_(kSignificant(node.component > 0, shape_of(node), around / 2, 0, 0, 0)),
        last_(kLast(node.component > 0, shape_of(node), around / 2, 0, 0, 0)) {}

  // `ahead` counts the coefficients further on that were significant before this plane, and `found` the new ones so
  // far. The context of significance is the sum of the first two.
  [[nodiscard]] int significant(ptrdiff_t ahead) const { return significant_ + (ahead > 0 ? 8 * 7 : 0); }
  static int at(const Place& place, const NeighbourMap& map) { return 7 * place.band + map.near(place); }

  [[nodiscard]] int last(ptrdiff_t ahead, int found, const Place& place) const {
    const int found_level = std::min(found, 2) + (found > 3 ? 1 : 0);
    return last_ + 8 * (4 * static_cast<int>(std::min<ptrdiff_t>(ahead, 2)) + found_level) + place.band;
  }

 private:
  static int shape_of(const Node& node) {
    return node.skips_transform ? kTransformSizes : node.size - kSmallestTransform;
  }

  int significant_;
  int last_;
};

enum class NodeState { new_child, known, new_root };

inline int news_context(const Node& node, int plane, NodeState state, int around, int guide) {
  return kNews(node.component > 0, node.size - kSmallestTransform, std::min(plane, 2), state, around, guide);
}

}  // namespace tpc::tree
