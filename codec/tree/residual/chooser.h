// Chooses the transform tree of each root block, and quantises its leaves.
#pragma once

#include "tree/effort.h"
#include "tree/fine_picture.h"
#include "tree/residual/quantiser.h"

namespace tpc::tree {

// What the chooser needs to know of a frame's trade between bits and error.
class Tradeoff {
 public:
  // `lambda` is what a bit is worth, in steps squared.
  Tradeoff(Priors priors, float lambda);

  [[nodiscard]] float lambda() const { return lambda_; }
  [[nodiscard]] const DecisionCosts& costs() const { return costs_; }
  [[nodiscard]] const CostGuess& guess() const { return guess_; }

 private:
  float lambda_;
  DecisionCosts costs_;
  CostGuess guess_{};
};

struct ChooserJob {
  const Geometry& geometry;
  int slice;
  const Coding& coding;
  const Tradeoff& tradeoff;
  const Effort& effort;
  const FinePicture& source;
  const FinePicture& prediction;
  SliceCells motion;
  const Densities& densities;  // As the slice's last coding left them. They stand in for those of this one.
};

// One for each worker.
class TreeChooser {
 public:
  explicit TreeChooser(CodePath path) : kernels_(forward_kernels(path)), quantiser_(kernels_) {}

  void choose(const ChooserJob& job, Forest& forest);

 private:
  enum class Shape : u16 { empty, leaf, skipping_leaf, split };

  // The blocks of one size in a root, in rows of eight whatever their size.
  struct Level {
    std::array<float, 64> energies;  // These and the costs are in steps squared.
    std::array<float, 64> costs;
    std::array<Shape, 64> shapes;

    void offer(int at, Shape shape, float cost) {
      const int better = -static_cast<int>(cost < costs[at]);
      shapes[at] = static_cast<Shape>((static_cast<int>(shape) & better) | (static_cast<int>(shapes[at]) & ~better));
      costs[at] = std::min(cost, costs[at]);
    }
  };

  // A root's transforms of one kind.
  struct Analysis {
    alignas(64) RootValues values;
    std::array<int, 4> scale_bits;  // By quadrant.
  };

  [[nodiscard]] Level& level(int size) { return levels_[size - kSmallestTransform]; }
  [[nodiscard]] Analysis& analysis(int size, bool skips) {
    return analyses_[skips ? kTransformSizes : size - kSmallestTransform];
  }
  [[nodiscard]] bool worth_trying(int size, int at);

  void set_step(double step);
  bool measure(const Node& root);
  void plan(const Node& root, const Extent& extent);
  void plan_quadrant(const Node& quadrant, const Extent& extent, int index);
  void try_low_frequencies();

  template <int kSize>
  void start_empty(int quadrant);
  template <int kSize>
  [[nodiscard]] int scale_bits(int quadrant);
  template <int kSize>
  bool try_transform(int quadrant);
  void try_skipping(int quadrant);
  template <int kSize, int kRows = 1>
  void weigh_leaves(Shape shape, int quadrant, const PairTotals& costs, float other_cost = 0);
  template <int kSize>
  void weigh_splits(int quadrant);

  void build(Node& node, Forest& forest);

  const ForwardKernels& kernels_;
  Quantiser quantiser_;
  const ChooserJob* job_ = nullptr;
  float step_ = 0;  // In fine units.
  std::array<StepScale, CostGuess::kBits + 1> scales_{};
  std::array<std::array<float, CostGuess::kBits + 1>, kTransformSizes> most_energies_{};  // That each scale allows.
  Coefficient* next_ = nullptr;

  alignas(64) RootValues residual_{};
  std::array<Level, kTransformSizes> levels_{};
  std::array<Analysis, kTransformSizes + 1> analyses_{};
};

}  // namespace tpc::tree
