// The syntax of a slice's planes, for the writer and the reader alike.
//
// In each plane, every node says whether it has *news*: a coefficient that becomes significant. A node's first news
// brings its shape, so the tree grows with the planes.
#pragma once

#include <cstdlib>

#include "tree/residual/surroundings.h"
#include "tree/slice_code.h"

namespace tpc::tree {

inline constexpr int kLargestSkippedTransform = 3;

constexpr int smallest_transform(const TreeCoding& coding) { return coding.small_transforms ? 2 : 3; }

// A writer's forest is complete. A reader's starts with empty roots, and needs room for two copies.
template <class Coder>
class ResidualSyntax {
 public:
  ResidualSyntax(SliceCode<Coder>& code, Contexts& contexts, const TreeCoding& coding, const SliceCells& motion,
                 const Densities& densities, Forest& forest)
      : code_(code), contexts_(contexts), coding_(coding), motion_(motion), densities_(densities), forest_(forest) {}

  // Returns how many planes there are.
  int code_plane_count() {
    const int planes = code_raw(code_.coder, 4, Coder::kWrites ? forest_.planes() : 0);
    if (planes == 0 || !code_.holds()) return 0;
    const Contexts& start = priors(coding_.priors);
    std::copy(start.begin() + kMotionContexts, start.end(), contexts_.begin() + kMotionContexts);
    densities_.clear();
    return planes;
  }

  // Returns whether the plane is whole. Call it for each, from the top.
  bool code_plane(int plane) {
    plane_ = plane;
    next_ = forest_.copy(Coder::kWrites ? 0 : plane % 2);
    for (Node& root : forest_.roots()) {
      code_node(root, Expect::maybe, NodeState::new_root);
      if (!code_.holds()) return false;
    }
    return true;
  }

 private:
  enum class Expect { none, maybe, news };

  bool bit(int context, bool one) { return code_.coder.bit(contexts_[context], one); }

  // Returns whether it has news.
  bool code_node(Node& node, Expect expect, NodeState if_new) {
    const bool known = node.news >> (plane_ + 1) != 0;
    if (!known && (expect == Expect::none || !forest_.extent(node).meets(node))) return false;
    bool news = expect == Expect::news;
    const int around = expect == Expect::none ? 0 : densities_.around(node, plane_);
    if (expect == Expect::maybe) {
      const int guide = densities_.guide(node, forest_.extent(node), motion_, plane_);
      news = bit(news_context(node, plane_, known ? NodeState::known : if_new, around, guide),
                 (node.news >> plane_ & 1) != 0);
      code_.work += Work::kOfNewsFlag;
    }
    if (known || news) code_content(node, known, news, around);
    return news;
  }

  [[gnu::noinline]] void code_content(Node& node, bool known, bool news, int around) {
    if (!known) code_shape(node, around);
    node.news = static_cast<u16>(node.news | (news ? 1 << plane_ : 0));
    if (!node.split) return code_leaf(node, news, around);
    bool any = false;
    for (int i = 0; i < 4; ++i) {
      const Expect expect = !news ? Expect::none : i == 3 && !any ? Expect::news : Expect::maybe;
      any |= code_node(forest_.child(node, i), expect, NodeState::new_child);
    }
  }

  void code_shape(Node& node, int around) {
    const bool chroma = node.component > 0;
    if (!forest_.extent(node).holds(node) ||
        (node.size > smallest_transform(coding_) &&
         bit(kSplit(chroma, node.size - kSmallestTransform - 1, std::min(plane_, 2), around), node.split))) {
      if (!Coder::kWrites) forest_.split(node);
    } else if (coding_.transform_skip && node.size <= kLargestSkippedTransform) {
      node.skips_transform = bit(kSkipsTransform(chroma, node.size - kSmallestTransform), node.skips_transform);
    }
  }

  // A reader takes a leaf's pass whole or not at all.
  void code_leaf(Node& leaf, bool news, int around) {
    if constexpr (Coder::kWrites) {
      Coefficient* known_end = known_;
      Coefficient* end = result_;
      for (const Coefficient& coefficient : forest_.coefficients(leaf)) {
        const int magnitude = std::abs(coefficient.value) >> plane_;
        *known_end = {coefficient.index, static_cast<i16>(magnitude / 2)};
        *end = {coefficient.index, static_cast<i16>(coefficient.value < 0 ? -magnitude : magnitude)};
        known_end += magnitude > 1 ? 1 : 0;
        end += magnitude > 0 ? 1 : 0;
      }
      code_pass(leaf, news, around, {known_, known_end}, result_, (end - result_) - (known_end - known_));
    } else {
      Coefficient* end = code_pass(leaf, news, around, forest_.coefficients(leaf), next_, 0);
      if (!code_.holds()) return;
      forest_.attach(leaf, next_, end);
      leaf.plane = static_cast<u8>(plane_);
      next_ = end;
    }
  }

  // One plane of a block, in scan order: a refinement bit for each `known` coefficient and, until the last news, a
  // significance flag for each other one. All that are significant afterwards go to `to`, whose end is returned. A
  // writer has them there already, and `new_ones` says how many are new.
  Coefficient* code_pass(const Node& leaf, bool news, int around, std::span<const Coefficient> known, Coefficient* to,
                         ptrdiff_t new_ones) {
    Coder coder = code_.coder;
    const Place* scan = tables_of(leaf.size).scan.data();
    const Coefficient* old = known.data();
    const Coefficient* const old_end = old + known.size();
    u32 total = 0;
    const auto refine = [&] {
      const int before = std::abs(old->value);
      Probability& chance = contexts_[kRefinement(std::min(plane_, 2), before == 1, scan[old->index].band / 2)];
      const int magnitude = 2 * before + (coder.even_bit(chance, Coder::kWrites && (to->value & 1) != 0) ? 1 : 0);
      if (!Coder::kWrites) *to = {old->index, static_cast<i16>(old->value < 0 ? -magnitude : magnitude)};
      total += magnitude;
      ++to;
      ++old;
    };

    int index = 0;
    if (news) {
      map_.clear(leaf.size);
      for (const Coefficient& coefficient : known) map_.add_known(scan[coefficient.index], std::abs(coefficient.value));
      const BlockContexts contexts(leaf, around);
      for (int found = 0;; ++index) {
        const int run_end = old < old_end ? old->index : 1 << 2 * leaf.size;
        Probability* chances = &contexts_[contexts.significant(old_end - old)];
        while (index < run_end &&
               !coder.bit(chances[BlockContexts::at(scan[index], map_)], Coder::kWrites && to->index == index))
          ++index;
        if (index == run_end) {
          if (old == old_end) break;
          refine();
          continue;
        }
        map_.add_new(scan[index]);
        const bool negative = coder.raw_bit(Coder::kWrites && to->value < 0);
        *to++ = {static_cast<u16>(index), static_cast<i16>(negative ? -1 : 1)};
        ++total;
        const int context = contexts.last(old_end - old, found++, scan[index]);
        if (coder.bit(contexts_[context], found == new_ones)) {
          ++index;
          break;
        }
      }
    }
    code_.work += Work::kOfBlockPass + index + (old_end - old);
    while (old < old_end) refine();
    code_.coder = coder;
    densities_.set(leaf, total << plane_);
    return to;
  }

  SliceCode<Coder>& code_;
  Contexts& contexts_;
  const TreeCoding& coding_;
  SliceCells motion_;
  const Densities& densities_;
  Forest& forest_;
  int plane_ = 0;
  Coefficient* next_ = nullptr;
  NeighbourMap map_;
  Coefficient known_[Coder::kWrites ? kRootSamples + 1 : 1];
  Coefficient result_[Coder::kWrites ? kRootSamples + 1 : 1];
};

}  // namespace tpc::tree
