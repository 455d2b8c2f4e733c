// The tree tools' SIMD kernels, on every code path, against their scalar twins and within their slack.
#include <cmath>

#include "codec/guarded.h"
#include "codec/twins.h"
#include "runtime/slack.h"
#include "tree/filter/filter_kernels.h"
#include "tree/motion/match_kernels.h"
#include "tree/motion/window_kernels.h"
#include "tree/residual/forward_kernels.h"
#include "tree/residual/inverse_kernels.h"

namespace tpc::test {
namespace {

using namespace tree;

// A prediction may stray a little past the range. Half of the time the samples are smooth, so that filters act.
std::vector<i16> fine_samples(Random& random, size_t count) {
  if (random.between(0, 1) == 0) return random.values<i16>(count, kLeastFine - 3, kMostFine + 3);
  const int middle = random.between(0, 3) == 0 ? kMostFine - 300 : random.between(-7000, 7000);
  return random.values<i16>(count, middle - 303, middle + 303);
}

size_t slack_after(int width) { return round_up(width, kFineGranule) - width; }

void run_samples(CodePath path, Random& random, Trace& trace) {
  const int depth = std::array{8, 9, 10, 12, 16}[random.between(0, 4)];
  const int count = random.between(1, 100);
  Guarded<u8> samples(random.anything<u8>(static_cast<size_t>(count) * (depth > 8 ? 2 : 1)));
  Guarded<i16> fine{std::vector<i16>(count)};
  sample_kernels(path).widen(samples.data(), depth, count, fine.data());
  trace.add(fine.values());
  Guarded<i16> any(random.anything<i16>(count));
  sample_kernels(path).narrow(any.data(), depth, count, samples.data());
  trace.add(samples.values());
}

void run_windows(CodePath path, Random& random, Trace& trace) {
  const int width = random.between(1, 96);
  const int rows = random.between(1, 96);
  const size_t slack = slack_after(width);
  const auto filter = static_cast<Fetch::Filter>(random.between(0, 2));
  const int phases = filter == Fetch::Filter::bilinear ? 7 : 3;
  Guarded<i16> from(fine_samples(random, size_t{1} * (width + kTaps) * (rows + kTaps)), slack, rows + kTaps);
  Guarded<i16> reference(fine_samples(random, size_t{1} * width * rows), slack, rows);
  Guarded<i16> sums(fine_samples(random, size_t{1} * width * rows), slack, rows);
  Guarded<i16> across(random.values<i16>(width, 0, kFullWeight), slack);
  Guarded<i16> down(random.values<i16>(rows, 0, kFullWeight));
  window_kernels(path).add(
      {filter, random.between(0, phases), random.between(0, phases), from.data() + kTapsBefore * (from.stride() + 1),
       from.stride(), random.anything<i16>(1)[0]},
      {reference.data(), reference.stride(), sums.data(), sums.stride(), width, rows, across.data(), down.data()});
  trace.add(sums.values());
}

void run_matches(CodePath path, Random& random, Trace& trace) {
  const int index = random.between(0, 3);
  const int rows = 8 * random.between(1, 8);
  const auto block = [&] { return random.anything<u8>(static_cast<size_t>(rows) << (3 + index)); };
  Guarded<u8> source(block(), 0, rows);
  Guarded<u8> first(block(), 0, rows);
  Guarded<u8> second(block(), 0, rows);
  const MatchKernels& kernels = match_kernels(path);
  trace.add(kernels.sad[index](source.data(), {first.data(), second.data()}, source.stride(), rows));
  trace.add(kernels.satd[index](source.data(), {first.data(), second.data()}, source.stride(), rows));
  trace.add(kernels.deviation[index](source.data(), random.anything<u8>(1)[0], source.stride(), rows));
}

void run_inverse(CodePath path, Random& random, Trace& trace) {
  const int size = random.between(kSmallestTransform, kRootSize);
  const int last = (1 << size) - 1;
  std::vector<Amplitude> waves(random.between(1, 40));
  for (Amplitude& wave : waves) {
    wave = {static_cast<u8>(random.between(0, last)), static_cast<u8>(random.between(0, last)),
            static_cast<i16>(random.between(-32767, 32767) >> random.between(0, 8))};
  }
  Guarded<i16> samples(fine_samples(random, size_t{1} << 2 * size), 0, last + 1);
  inverse_kernels(path).add_waves[size - kSmallestTransform](waves, samples.data(), samples.stride());
  trace.add(samples.values());
}

void run_forward(CodePath path, Random& random, Trace& trace) {
  const ForwardKernels& kernels = forward_kernels(path);
  const int width = 8 * random.between(1, 4);
  const int rows = 8 * random.between(1, 4);
  Guarded<i16> source(fine_samples(random, size_t{1} * width * rows), kRootWidth - width, rows);
  Guarded<i16> prediction(fine_samples(random, size_t{1} * width * rows), kRootWidth - width, rows);
  RootValues residual{};
  PairTotals totals{};
  kernels.subtract(source.data(), prediction.data(), source.stride(), width, rows, residual, totals);
  trace.add(residual.data(), residual.size());
  trace.add(totals.data(), totals.size());

  const int size = random.between(kSmallestTransform, kRootSize);
  const StepScale scale{random.between(0, 8), random.between(0, 1), static_cast<i16>(random.between(1, 160))};
  const CostGuess guess{200, {{{6000, 110}, {2000, 200}, {400, 360}}}};
  for (const auto transform :
       {kernels.low_transform, kernels.skip_transform, kernels.transform[size - kSmallestTransform]}) {
    Guarded<i16> values{std::vector<i16>(kRootSamples)};
    transform(residual.data(), scale, values.data());
    trace.add(values.values());
    kernels.guess(values.data(), size, scale.bits, guess, totals);
    trace.add(totals.data(), totals.size());
    trace.add(kernels.scan_length(values.data(), size, static_cast<i16>(random.between(0, 60))));
  }
}

void run_deblocking(CodePath path, Random& random, Trace& trace) {
  const int width = 8 * random.between(1, 9);
  const auto limit = static_cast<i16>(kMostDeblockingLimit >> random.between(0, 6));
  const auto marks = [&] {
    std::vector<u8> row = random.values<u8>(width / 4, 0, 31);
    row[0] &= ~kOnLeftEdge;
    row.resize(round_up(width, kFineGranule) / 4);
    row.insert(row.begin(), 0);
    return row;
  };
  Guarded<u8> above(marks());
  Guarded<u8> below(marks());
  // The vertical edges' vectors start two samples early, and leave those as they are.
  Guarded<i16> samples(fine_samples(random, size_t{4} * width), slack_after(width), 4);
  filter_kernels(path).deblock_columns(samples.data(), samples.stride(), width, above.data() + 1, limit);
  trace.add(samples.values());
  filter_kernels(path).deblock_row(samples.data() + 2 * samples.stride(), samples.stride(), width, above.data() + 1,
                                   below.data() + 1, limit);
  trace.add(samples.values());
}

void run_wiener(CodePath path, Random& random, Trace& trace) {
  const int width = 8 * random.between(1, 9);
  FilterRows rows{};
  Guarded<i16> from(fine_samples(random, rows.size() * (width + 2 * kWienerReach)), slack_after(width), rows.size());
  for (size_t y = 0; y < rows.size(); ++y) rows[y] = from.data() + y * from.stride() + kWienerReach;
  std::vector<u8> kinds(round_up(width, kFineGranule) / kFilterBlock);
  for (int i = 0; i < width / kFilterBlock; ++i) kinds[i] = std::array<u8, 3>{0, 1, 5}[random.between(0, 2)];
  Guarded<u8> classes(kinds);
  const int step = random.between(1, 16382);
  filter_kernels(path).classify(rows, width, {step * 5 / 16, step, 3 * step}, classes.data());
  trace.add(classes.values());

  WienerTaps taps{};
  for (int kind = 1; kind <= kWienerClasses; ++kind) {
    for (auto& tap : taps[kind]) tap.fill(static_cast<i16>(192 * random.between(-127, 127)));
  }
  Guarded<i16> to(std::vector<i16>(size_t{kFilterBlock} * width), slack_after(width), kFilterBlock);
  filter_kernels(path).wiener(rows, width, classes.data(), taps, static_cast<i16>(step / 2), to.data(), to.stride());
  trace.add(to.values());
}

TEST(TreeKernels, Samples) { compare_paths(run_samples, 300); }
TEST(TreeKernels, Windows) { compare_paths(run_windows, 200); }
TEST(TreeKernels, Matches) { compare_paths(run_matches, 100); }
TEST(TreeKernels, InverseTransforms) { compare_paths(run_inverse, 200); }
TEST(TreeKernels, ForwardTransforms) { compare_paths(run_forward, 200); }
TEST(TreeKernels, Deblocking) { compare_paths(run_deblocking, 300); }
TEST(TreeKernels, WienerFilter) { compare_paths(run_wiener, 200); }

TEST(TreeKernels, TheForwardTransformIsTheOrthonormalDct) {
  Random random(1);
  RootValues residual{};
  std::ranges::copy(random.values<i16>(kRootSamples, -300, 300), residual.begin());
  for (int size = kSmallestTransform; size <= kRootSize; ++size) {
    RootValues values{};
    scalar_forward_kernels().transform[size - kSmallestTransform](residual.data(), {0, 0, 1 << 14}, values.data());
    const int n = 1 << size;
    const auto basis = [&](int k, int x) {
      return std::sqrt((k > 0 ? 2.0 : 1.0) / n) * std::cos(M_PI * k * (x + 0.5) / n);
    };
    for (const Place& place : std::span(tables_of(size).scan).first(size_t{1} << 2 * size)) {
      double exact = 0;
      for (int at = 0; at < n * n; ++at)
        exact += residual[at / n * kRootWidth + at % n] * basis(place.v, at / n) * basis(place.u, at % n);
      // The scaling rounds halves up, which shows in the DC.
      ASSERT_NEAR(values[place.transposed], exact / 2, place.u + place.v == 0 ? 3 + n / 4.0 : 3) << size;
    }
  }
}

}  // namespace
}  // namespace tpc::test
