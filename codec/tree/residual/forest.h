// The residual of a slice: a quadtree of transform blocks for every 32 × 32 samples, and their coefficients.
#pragma once

#include <span>

#include "runtime/buffer.h"
#include "tree/geometry.h"
#include "tree/residual/blocks.h"

namespace tpc::tree {

inline constexpr int kMostPlanes = 15;

struct Coefficient {
  u16 index;  // In the scan.
  i16 value;  // In steps, and without the planes below its block's `plane`.
};

struct Node {
  u16 x;
  u8 y;  // From the slice's top.
  u8 size;
  u8 component;
  bool split = false;
  bool skips_transform = false;
  u8 plane = 0;   // The lowest that is known of a leaf.
  u16 news = 0;   // Bit p: a coefficient of this node becomes significant in plane p.
  u16 count = 0;  // A leaf's coefficients, by rising index.
  u32 first = 0;  // The first of those, or the first of four children.

  [[nodiscard]] int width() const { return 1 << size; }

  [[nodiscard]] Node child(int index) const {
    return {static_cast<u16>(x + index % 2 * width() / 2), static_cast<u8>(y + index / 2 * width() / 2),
            static_cast<u8>(size - 1), component};
  }
};

// The part of a component that a slice covers.
struct Extent {
  int width = 0;
  int rows = 0;

  [[nodiscard]] bool meets(const Node& node) const { return node.x < width && node.y < rows; }
  [[nodiscard]] bool holds(const Node& node) const {
    return node.x + node.width() <= width && node.y + node.width() <= rows;
  }
};

class Forest {
 public:
  // There is room for `copies` of every coefficient.
  Forest(const Geometry& largest, int copies)
      : samples_(largest.most_samples_in_slice()),
        // Under a root that lies partly outside, some children do too.
        nodes_(samples_ / 8 + 64 * static_cast<size_t>(largest.width() / kRootWidth + 8)),
        coefficients_(copies * samples_) {}

  // Leaves only the slice's roots, empty: those of each component in turn, in raster order.
  void start(const Geometry& geometry, int slice) {
    node_count_ = 0;
    for (int c = 0; c < geometry.components(); ++c) {
      extents_[c] = {geometry.width(c), geometry.rows(slice, c).count()};
      for (int y = 0; y < extents_[c].rows; y += kRootWidth) {
        for (int x = 0; x < extents_[c].width; x += kRootWidth)
          nodes_[node_count_++] = {static_cast<u16>(x), static_cast<u8>(y), kRootSize, static_cast<u8>(c)};
      }
    }
    root_count_ = node_count_;
  }

  [[nodiscard]] const Extent& extent(const Node& node) const { return extents_[node.component]; }
  [[nodiscard]] std::span<Node> roots() const { return {nodes_.data(), root_count_}; }
  [[nodiscard]] std::span<Node> nodes() const { return {nodes_.data(), node_count_}; }
  [[nodiscard]] Node& child(const Node& parent, int index) const { return nodes_[parent.first + index]; }

  void split(Node& node) {
    assert(node_count_ + 4 <= nodes_.size());
    node.split = true;
    node.first = static_cast<u32>(node_count_);
    for (int i = 0; i < 4; ++i) nodes_[node_count_++] = node.child(i);
  }

  // Undoes the last split that is left.
  void join(Node& node) {
    node.split = false;
    node_count_ = node.first;
  }

  [[nodiscard]] Coefficient* copy(int index) const { return &coefficients_[index * samples_]; }
  [[nodiscard]] std::span<Coefficient> coefficients(const Node& leaf) const {
    return {&coefficients_[leaf.first], leaf.count};
  }

  void attach(Node& leaf, const Coefficient* first, const Coefficient* end) const {
    leaf.first = static_cast<u32>(first - coefficients_.data());
    leaf.count = static_cast<u16>(end - first);
  }

  [[nodiscard]] int planes() const {
    u32 news = 0;
    for (const Node& root : roots()) news |= root.news;
    return static_cast<int>(std::bit_width(news));
  }

 private:
  size_t samples_;
  Buffer<Node> nodes_;
  Buffer<Coefficient> coefficients_;
  std::array<Extent, 3> extents_;
  size_t root_count_ = 0;
  size_t node_count_ = 0;
};

}  // namespace tpc::tree
