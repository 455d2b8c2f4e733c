#include "tree/residual/quantiser.h"

#include <cstdlib>

namespace tpc::tree {
namespace {

// Magnitudes are in 64ths of a step here, so their squares are in kCostUnits.
constexpr int kOne = 64;
static_assert(kOne * kOne == kCostUnits);

// Below this a coefficient is never worth coding.
constexpr int kLeastKept = 35;

}  // namespace

// Magnitudes of two and more are simply rounded. One greedy pass then decides each smaller one as one or zero, and
// remembers the best place to end the block.
Coefficient* Quantiser::quantise(const DecisionCosts& costs, const Node& leaf, Transformed block, int around, int guide,
                                 Coefficient* to) {
  const auto raw_limit = [&](int least) { return static_cast<i16>(divide_up(least << block.scale_bits, kOne) - 1); };
  const i16 dropped = raw_limit(kLeastKept);
  const int length = kernels_.scan_length(block.values, leaf.size, dropped);
  if (length == 0) return to;
  const Place* scan = tables_of(leaf.size).scan.data();
  const auto magnitude_of = [&](int value) { return std::abs(value) * kOne >> block.scale_bits; };
  map_.clear(leaf.size);

  // Costs are relative to leaving the block empty.
  int cost = 0;
  const i16 small = raw_limit(3 * kOne / 2);
  Coefficient* large_end = large_.data();
  for (int i = 0, end = kernels_.scan_length(block.values, leaf.size, small); i < end; ++i) {
    *large_end = {static_cast<u16>(i), block.values[scan[i].transposed]};
    large_end += std::abs(large_end->value) > small ? 1 : 0;
  }
  for (Coefficient* large = large_.data(); large < large_end; ++large) {
    const int magnitude = magnitude_of(large->value);
    const int steps = (magnitude + kOne / 2) / kOne;
    large->value = static_cast<i16>(large->value < 0 ? -steps : steps);
    map_.add_known(scan[large->index], steps / 2);
    const int counted = std::min(magnitude, 8 * kOne);
    cost +=
        costs.raw_bit() * (5 + 3 * static_cast<int>(std::bit_width(static_cast<u32>(steps)))) / 2 - counted * counted;
  }
  const bool has_large = large_end > large_.data();
  if (has_large) cost += costs.raw_bit() * (4 + static_cast<int>(std::bit_width(large_[0].index)));
  large_end->index = static_cast<u16>(length);

  const int news = news_context(leaf, 0, has_large ? NodeState::known : NodeState::new_child, around, guide);
  int best = cost + (has_large ? costs(news, false) : 0);
  cost += costs(news, true) - (has_large ? 0 : costs(news, false));

  const BlockContexts contexts(leaf, around);
  const Coefficient* large = large_.data();
  Coefficient* end = to;
  struct {
    Coefficient* place;
    Coefficient last_one;
    const Coefficient* large;
  } ending{to, {}, large};
  for (int i = 0, found = 0;; ++i) {
    const int first_context = contexts.significant(large_end - large);
    const u16* zero_costs = costs.of_zero(first_context);
    const int run_end = large->index;
    for (; i < run_end && std::abs(block.values[scan[i].transposed]) <= dropped; ++i)
      cost += zero_costs[BlockContexts::at(scan[i], map_)];
    if (i == run_end) {
      if (large == large_end) break;
      *end++ = *large++;
      continue;
    }
    const int value = block.values[scan[i].transposed];
    const Coefficient one{static_cast<u16>(i), static_cast<i16>(value < 0 ? -1 : 1)};
    const int context = first_context + BlockContexts::at(scan[i], map_);
    const int last = contexts.last(large_end - large, found, scan[i]);
    const int as_one = kCostUnits - 2 * kOne * magnitude_of(value) + costs(context, true) + costs.raw_bit();
    if (const int as_last = cost + as_one + costs(last, true); as_last < best) {
      best = as_last;
      ending = {end, one, large};
    }
    if (as_one + costs(last, false) < costs(context, false)) {
      cost += as_one + costs(last, false);
      *end++ = one;
      map_.add_new(scan[i]);
      ++found;
    } else {
      cost += costs(context, false);
    }
  }

  if (best >= 0) return to;
  end = ending.place;
  if (ending.last_one.value != 0) *end++ = ending.last_one;
  return std::copy<const Coefficient*>(ending.large, large_end, end);
}

}  // namespace tpc::tree
