#include "tree/contexts.h"

#include <cmath>

namespace tpc::tree {
namespace {

// The tables hold probabilities in 512ths.
constexpr int kTableBits = 9;

// Long runs of zeros take few bits but much time. This charge on each keeps them shorter, and costs no bytes.
constexpr double kTollBits = 0.07;

constexpr Contexts from_table(const std::array<u16, kContexts>& table) {
  Contexts contexts{};
  for (int i = 0; i < kContexts; ++i)
    contexts[i].value = static_cast<u16>(table[i] << (Probability::kBits - kTableBits));
  return contexts;
}

constexpr std::array<Contexts, kPriorSets> kPriors{from_table({
#include "tree/tables/priors_camera.inc"
                                                   }),
                                                   from_table({
#include "tree/tables/priors_key.inc"
                                                   }),
                                                   from_table({
#include "tree/tables/priors_screen.inc"
                                                   })};

}  // namespace

const Contexts& priors(Priors set) { return kPriors[static_cast<size_t>(set)]; }

DecisionCosts::DecisionCosts(Priors set, double cost_of_bit) : raw_bit_(static_cast<int>(std::lround(cost_of_bit))) {
  std::array<u16, 1 << kTableBits> by_chance{};
  for (size_t chance = 1; chance < by_chance.size(); ++chance)
    by_chance[chance] = static_cast<u16>(std::lround(cost_of_bit * (kTableBits - std::log2(chance))));
  const auto toll = static_cast<u16>(kTollBits * cost_of_bit);
  for (int i = 0; i < kContexts; ++i) {
    const size_t chance = priors(set)[i].value >> (Probability::kBits - kTableBits);
    costs_[0][i] = by_chance[by_chance.size() - chance] + toll;
    costs_[1][i] = by_chance[chance];
  }
}

}  // namespace tpc::tree
