#include "tree/residual/chooser.h"

#include <cmath>

#include "tree/residual/syntax.h"

namespace tpc::tree {
namespace {

// Guesses at bits. A coefficient of a steps takes kBitsOfOne + kBitsByMagnitude × log2(a + 0.5). Charging more for high
// frequencies makes worse trees.
constexpr double kBitsOfOne = 4.4;
constexpr double kBitsByMagnitude = 3;
constexpr float kBitsOfLeaf = 3;
constexpr float kBitsOfSplit = 5;

// Blocks of 4 × 4 seldom win unless those of 8 × 8 gain this much in a quadrant, in steps squared.
constexpr float kGainBeforeSmallest = 1;

// A large transform is not tried if its values would have fewer fraction bits than this.
constexpr int kLeastScaleBits = 3;

// Calls `visit` for the blocks of a size that a quadrant holds, or for the root, with their column and row in the
// region and their index in the level.
template <int kSize, class Visit>
void for_blocks(int quadrant, const Visit& visit) {
  constexpr int kSide = region_width(kSize) >> kSize;
  const int first = kSide * (8 * (quadrant / 2) + quadrant % 2);
  for (int y = 0; y < kSide; ++y) {
    for (int x = 0; x < kSide; ++x) visit(x, y, first + 8 * y + x);
  }
}

int offset_of(int quadrant) { return kQuadrantWidth * (quadrant / 2 * kRootWidth + quadrant % 2); }

float sum_of_children(const std::array<float, 64>& values, int parent) {
  const int at = 2 * parent;
  return (values[at] + values[at + 1]) + (values[at + 8] + values[at + 9]);
}

}  // namespace

Tradeoff::Tradeoff(Priors priors, float lambda) : lambda_(lambda), costs_(priors, lambda * kCostUnits) {
  const auto in_256ths = [](double value) { return static_cast<i16>(std::lround(256 * value)); };
  // log2(a + 0.5) is about the least of these lines.
  constexpr double kLines[3][2]{{0.61, -0.02}, {0.2, 1.25}, {0.04, 3.3}};
  for (int i = 0; i < 3; ++i) {
    guess_.lines[i] = {in_256ths(128 * lambda * kBitsByMagnitude * kLines[i][0]),
                       in_256ths(lambda * (kBitsOfOne + kBitsByMagnitude * kLines[i][1]))};
  }
  // Where the error of dropping a coefficient meets the cost of coding it, on the first line.
  const double half_slope = lambda * kBitsByMagnitude * kLines[0][0] / 2;
  guess_.threshold = in_256ths(half_slope + std::sqrt(half_slope * half_slope + lambda * kBitsOfOne));
}

void TreeChooser::choose(const ChooserJob& job, Forest& forest) {
  job_ = &job;
  set_step(job.coding.step.units());
  analysis(kRootSize, false).values = {};
  forest.start(job.geometry, job.slice);
  next_ = forest.copy(0);
  for (Node& root : forest.roots()) {
    if (!measure(root)) continue;
    plan(root, forest.extent(root));
    build(root, forest);
  }
}

bool TreeChooser::worth_trying(int size, int at) {
  return level(size).energies[at] >= job_->effort.empty_energy * static_cast<float>(1 << size);
}

void TreeChooser::set_step(double step) {
  step_ = static_cast<float>(step);
  for (int bits = 0; bits < std::ssize(scales_); ++bits) {
    int exponent = 0;
    const double factor = std::ldexp(1 / step, bits);
    std::frexp(factor, &exponent);
    const int shift = std::max(exponent, 0);
    scales_[bits] = {bits, shift,
                     static_cast<i16>(std::min<i64>(0x7FFF, std::llround(std::ldexp(factor, 15 - shift))))};
    for (int size = kSmallestTransform; size <= kRootSize; ++size) {
      // The energies are of rounded values, each up to two units short.
      const double norm = std::ldexp(0.98 * kPassGains[size], -bits) - (2 << size) / step;
      most_energies_[size - kSmallestTransform][bits] = static_cast<float>(norm * norm);
    }
  }
}

// Takes the root's residual and its energies. Returns whether there is enough to try.
bool TreeChooser::measure(const Node& root) {
  const Rows rows = job_->geometry.rows(job_->slice, root.component);
  const Raster<i16> source = job_->source.field(job_->geometry, root.component, rows.field);
  const Raster<i16> prediction = job_->prediction.field(job_->geometry, root.component, rows.field);
  const int y = rows.top + root.y;
  PairTotals energies;
  kernels_.subtract(source.at(root.x, y), prediction.at(root.x, y), source.stride, source.width - root.x,
                    rows.bottom - y, residual_, energies);
  const float scale = 16 / (step_ * step_);
  for (int row = 0; row < 8; ++row) {
    for (int x = 0; x < 8; ++x)
      level(2).energies[8 * row + x] = scale * static_cast<float>(energies[row][2 * x] + energies[row][2 * x + 1]);
  }
  for (int size = 3; size <= kRootSize; ++size) {
    for (int row = 0; row < kRootWidth >> size; ++row) {
      for (int at = 8 * row; at < 8 * row + (kRootWidth >> size); ++at)
        level(size).energies[at] = sum_of_children(level(size - 1).energies, at);
    }
  }
  return worth_trying(kRootSize, 0);
}

void TreeChooser::plan(const Node& root, const Extent& extent) {
  start_empty<kRootSize>(0);
  if (extent.holds(root) && job_->effort.low_frequencies_only) {
    try_low_frequencies();
  } else if (extent.holds(root)) {
    try_transform<kRootSize>(0);
  }
  for (int i = 0; i < 4; ++i) plan_quadrant(root.child(i), extent, i);
  weigh_splits<kRootSize>(0);
}

void TreeChooser::plan_quadrant(const Node& quadrant, const Extent& extent, int index) {
  const int at = 8 * (index / 2) + index % 2;
  start_empty<4>(index);
  if (!worth_trying(4, at)) return;
  if (extent.holds(quadrant) && try_transform<4>(index) && level(4).shapes[at] == Shape::empty &&
      level(4).energies[at] < job_->effort.quiet_energy)
    return;

  const TreeCoding& tools = job_->coding.tree;
  start_empty<3>(index);
  try_transform<3>(index);
  const bool smallest =
      tools.small_transforms &&
      (tools.transform_skip || level(4).energies[at] - sum_of_children(level(3).costs, at) > kGainBeforeSmallest);
  if (smallest) {
    start_empty<2>(index);
    try_transform<2>(index);
  }
  if (tools.transform_skip) try_skipping(index);
  if (smallest) weigh_splits<3>(index);
  weigh_splits<4>(index);
}

template <int kSize>
void TreeChooser::start_empty(int quadrant) {
  Level& blocks = level(kSize);
  for_blocks<kSize>(quadrant, [&](int /*x*/, int /*y*/, int at) {
    blocks.costs[at] = blocks.energies[at];
    blocks.shapes[at] = Shape::empty;
  });
}

// The finest scale at which a region's transforms cannot overflow.
template <int kSize>
int TreeChooser::scale_bits(int quadrant) {
  float energy = 0;
  for_blocks<kSize>(quadrant,
                    [&](int /*x*/, int /*y*/, int at) { energy = std::max(energy, level(kSize).energies[at]); });
  int bits = CostGuess::kBits;
  while (bits > 0 && energy > most_energies_[kSize - kSmallestTransform][bits]) --bits;
  return bits;
}

// Returns false if the scale would be too coarse.
template <int kSize>
bool TreeChooser::try_transform(int quadrant) {
  const int bits = scale_bits<kSize>(quadrant);
  if (kSize > kLargestSkippedTransform && bits < kLeastScaleBits) return false;
  Analysis& result = analysis(kSize, false);
  result.scale_bits[quadrant] = bits;
  i16* values = &result.values[offset_of(quadrant)];
  kernels_.transform[kSize - kSmallestTransform](&residual_[offset_of(quadrant)], scales_[bits], values);
  PairTotals costs;
  kernels_.guess(values, kSize, bits, job_->tradeoff.guess(), costs);
  weigh_leaves<kSize>(Shape::leaf, quadrant, costs);
  return true;
}

// The other three quadrants of the root's analysis stay zero.
void TreeChooser::try_low_frequencies() {
  const int bits = scale_bits<kRootSize>(0);
  if (bits < kLeastScaleBits) return;
  Analysis& result = analysis(kRootSize, false);
  result.scale_bits[0] = bits;
  kernels_.low_transform(residual_.data(), scales_[bits], result.values.data());
  PairTotals costs;
  kernels_.guess(result.values.data(), kRootSize - 1, bits, job_->tradeoff.guess(), costs);
  std::fill(costs[0].begin() + kQuadrantWidth / 2, costs[0].end(), 0);
  i32 low_energy = 0;
  for (int row = 0; row < kQuadrantWidth * kRootWidth; row += kRootWidth) {
    for (int at = row; at < row + kQuadrantWidth; ++at) low_energy += result.values[at] * result.values[at];
  }
  const float dropped =
      level(kRootSize).energies[0] - static_cast<float>(low_energy) / static_cast<float>(1 << 2 * bits);
  weigh_leaves<kRootSize>(Shape::leaf, 0, costs, std::max(dropped, 0.0F));
}

void TreeChooser::try_skipping(int quadrant) {
  const int bits = scale_bits<3>(quadrant);
  Analysis& result = analysis(3, true);
  result.scale_bits[quadrant] = bits;
  i16* values = &result.values[offset_of(quadrant)];
  kernels_.skip_transform(&residual_[offset_of(quadrant)], scales_[bits], values);
  PairTotals costs;
  kernels_.guess(values, 2, bits, job_->tradeoff.guess(), costs);
  weigh_leaves<3, 2>(Shape::skipping_leaf, quadrant, costs);
  if (job_->coding.tree.small_transforms) weigh_leaves<2>(Shape::skipping_leaf, quadrant, costs);
}

// The costs are transposed, and a block has `kRows` rows of them.
template <int kSize, int kRows>
void TreeChooser::weigh_leaves(Shape shape, int quadrant, const PairTotals& costs, float other_cost) {
  constexpr int kPairs = 1 << (kSize - 1);
  const float overhead = job_->tradeoff.lambda() * kBitsOfLeaf + other_cost;
  Level& blocks = level(kSize);
  for_blocks<kSize>(quadrant, [&](int x, int y, int at) {
    i32 total = 0;
    for (int row = 0; row < kRows; ++row) {
      for (int pair = 0; pair < kPairs; ++pair) total += costs[x * kRows + row][y * kPairs + pair];
    }
    blocks.offer(at, shape, static_cast<float>(total) * (1.0F / 65536) + overhead);
  });
}

template <int kSize>
void TreeChooser::weigh_splits(int quadrant) {
  const float overhead = job_->tradeoff.lambda() * kBitsOfSplit;
  for_blocks<kSize>(quadrant, [&](int /*x*/, int /*y*/, int at) {
    level(kSize).offer(at, Shape::split, sum_of_children(level(kSize - 1).costs, at) + overhead);
  });
}

void TreeChooser::build(Node& node, Forest& forest) {
  const int x = node.x % kRootWidth;
  const int y = node.y % kRootWidth;
  const Shape shape = level(node.size).shapes[8 * (y >> node.size) + (x >> node.size)];
  if (shape == Shape::empty) return;
  if (shape == Shape::split) {
    forest.split(node);
    for (int i = 0; i < 4; ++i) {
      build(forest.child(node, i), forest);
      node.news |= forest.child(node, i).news;
    }
    if (node.news == 0) forest.join(node);
    return;
  }

  node.skips_transform = shape == Shape::skipping_leaf;
  const Analysis& from = analysis(node.size, node.skips_transform);
  const int quadrant = y / kQuadrantWidth * 2 + x / kQuadrantWidth;
  const Transformed block{&from.values[offset_of(quadrant) + x % kQuadrantWidth * kRootWidth + y % kQuadrantWidth],
                          from.scale_bits[quadrant]};
  const Densities& densities = job_->densities;
  Coefficient* end = quantiser_.quantise(job_->tradeoff.costs(), node, block, densities.around(node, 0),
                                         densities.guide(node, forest.extent(node), job_->motion, 0), next_);
  forest.attach(node, next_, end);
  u32 total = 0;
  for (; next_ < end; ++next_) {
    node.news |= std::bit_floor(static_cast<u16>(std::abs(next_->value)));
    total += std::abs(next_->value);
  }
  densities.set(node, total);
}

}  // namespace tpc::tree
