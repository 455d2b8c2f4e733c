// Rate-distortion optimised quantisation (RDOQ) of one block.
#pragma once

#include "tree/residual/forward_kernels.h"
#include "tree/residual/surroundings.h"

namespace tpc::tree {

// Costs are squared errors, in this many parts of a step squared.
inline constexpr int kCostUnits = 4096;

// A block's transform, as ForwardKernels leave it.
struct Transformed {
  const i16* values;
  int scale_bits;
};

class Quantiser {
 public:
  explicit Quantiser(const ForwardKernels& kernels) : kernels_(kernels) {}

  // Writes the coefficients that are worth their bits to `to`, and returns their end. `around` and `guide` are as
  // Densities gives them.
  Coefficient* quantise(const DecisionCosts& costs, const Node& leaf, Transformed block, int around, int guide,
                        Coefficient* to);

 private:
  const ForwardKernels& kernels_;
  NeighbourMap map_;
  std::array<Coefficient, kRootSamples + 1> large_{};
};

}  // namespace tpc::tree
