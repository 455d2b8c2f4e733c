// The contexts of the arithmetic code, and the probabilities with which they start in every slice.
#pragma once

#include <array>
#include <cassert>
#include <span>

#include "numbers/binary_code.h"
#include "transform/coding.h"

namespace tpc::tree {

// The contexts of one kind of decision: an array with these dimensions, from context `kFirst` on.
template <int kFirst, int... kDimensions>
struct ContextArray {
  static constexpr int kEnd = kFirst + (kDimensions * ...);

  template <class... Index>
  constexpr int operator()(Index... index) const {
    int at = 0;
    ((assert(static_cast<int>(index) < kDimensions), at = at * kDimensions + static_cast<int>(index)), ...);
    return kFirst + at;
  }
};

// docs/format-tree.md defines each index.
inline constexpr ContextArray<0, 3, 3> kMotionSplit;                   // size, smaller neighbours
inline constexpr ContextArray<kMotionSplit.kEnd, 4, 3> kFlat;          // size, flat neighbours
inline constexpr ContextArray<kFlat.kEnd, 2, 4, 8> kLevel;             // chroma, spread, bin
inline constexpr ContextArray<kLevel.kEnd, 4, 4, 3> kMerge;            // size, candidates, merged neighbours
inline constexpr ContextArray<kMerge.kEnd, 2, 3, 3> kMergeIndex;       // large, candidates, bin
inline constexpr ContextArray<kMergeIndex.kEnd, 3, 4, 8> kDifference;  // axis, spread, bin
inline constexpr int kMotionContexts = kDifference.kEnd;

inline constexpr ContextArray<kMotionContexts, 2, 4, 3, 3, 6, 3> kNews;  // chroma, size, plane, state, around, guide
inline constexpr ContextArray<kNews.kEnd, 2, 3, 3, 6> kSplit;            // chroma, size, plane, around
inline constexpr ContextArray<kSplit.kEnd, 2, 2> kSkipsTransform;        // chroma, size
inline constexpr ContextArray<kSkipsTransform.kEnd, 2, 5, 3, 2, 8, 7>
    kSignificant;                                                          // chroma, shape, busy, ahead, band, near
inline constexpr ContextArray<kSignificant.kEnd, 2, 5, 3, 3, 4, 8> kLast;  // chroma, shape, busy, ahead, found, band
inline constexpr ContextArray<kLast.kEnd, 3, 2, 4> kRefinement;            // plane, first, band
inline constexpr int kContexts = kRefinement.kEnd;

using Contexts = std::array<Probability, kContexts>;

[[nodiscard]] const Contexts& priors(Priors set);

// What each decision costs with the priors. The encoder decides by these and not by the adapted probabilities, so it
// can decide in any order.
class DecisionCosts {
 public:
  DecisionCosts(Priors set, double cost_of_bit);

  [[nodiscard]] int operator()(int context, bool one) const { return costs_[one ? 1 : 0][context]; }
  [[nodiscard]] const u16* of_zero(int context) const { return &costs_[0][context]; }
  [[nodiscard]] int raw_bit() const { return raw_bit_; }

 private:
  std::array<std::array<u16, kContexts>, 2> costs_{};
  int raw_bit_;
};

}  // namespace tpc::tree
