// The counts that go by a block's diagonals and bit planes.
#include <algorithm>
#include <cmath>

#include "codings.h"
#include "methods/papers/dc_code.h"
#include "methods/papers/scan.h"
#include "numbers/truncated.h"

namespace tpc::papers {
namespace {

constexpr Scan kScan(kBlockSize);
constexpr int kCoefficients = kBlockSize * kBlockSize;
constexpr int kColumns = 3;  // Of the array of runs, as in the format.

template <class Visit>
void for_each_diagonal(const Transformants& blocks, const Visit& visit) {
  std::vector<Digit> digits;
  for (int block = 0; block < blocks.count(); ++block) {
    for (int d = 1; d < kScan.diagonals(); ++d) {
      digits.clear();
      for (const int index : kScan.diagonal(d)) digits.push_back(magnitude(blocks.coefficient(index)[block]));
      visit(d, digits, std::ranges::max(digits) + 1);
    }
  }
}

// One bit for each coefficient of a block, along its rows.
template <class Test>
u64 string_of(const Transformants& blocks, int block, const Test& test) {
  u64 bits = 0;
  for (int index = 0; index < kCoefficients; ++index) bits |= u64{test(blocks.coefficient(index)[block])} << index;
  return bits;
}

u64 plane_of(const Transformants& blocks, int block, int plane) {
  return string_of(blocks, block, [&](i16 value) { return (magnitude(value) >> plane & 1) != 0; });
}

// The lengths of runs of zeros and of ones by turns, up to the last one.
std::vector<Digit> runs_of(u64 bits) {
  std::vector<Digit> runs;
  for (bool ones = false; bits != 0; ones = !ones) {
    runs.push_back(ones ? std::countr_one(bits) : std::countr_zero(bits));
    bits = runs.back() == 64 ? 0 : bits >> runs.back();
  }
  return runs;
}

int runs_of_ones(u64 bits) { return std::popcount(bits & ~(bits << 1)); }

// A string's index among those of its length with as many runs of ones, after a field for that number.
double structural_bits(u64 bits) {
  double strings = 1;
  for (int i = 0; i < 2 * runs_of_ones(bits); ++i) strings *= (kCoefficients + 1.0 - i) / (i + 1);
  return std::ceil(std::log2(strings)) + std::bit_width(unsigned{kCoefficients / 2});
}

void count_array(std::span<const std::vector<Digit>> columns, int plane, Meter& meter) {
  std::vector<Digit> bases;
  for (const std::vector<Digit>& runs : columns) {
    bases.resize(std::max(bases.size(), runs.size()), 1);
    for (size_t row = 0; row < runs.size(); ++row) bases[row] = std::max(bases[row], runs[row] + 1);
  }
  for (size_t row = 0; row < bases.size(); ++row) {
    meter.add_field(Field::base, static_cast<size_t>(plane) * kCoefficients + row, 0, bases[row] - 1);
  }
  for (const std::vector<Digit>& runs : columns) {
    meter.add_bits(mixed_radix_length(std::span<const Digit>(bases).first(runs.size())));
  }
}

}  // namespace

size_t dc_bits(Transformants& blocks) {
  const auto count = static_cast<size_t>(blocks.count());
  std::vector<u8> service(count * 8);
  std::vector<u64> information(count + 1);
  UnitWriter out{RangeWriter(service.data()), BitWriter(information.data())};
  DcCode code(blocks);
  code.take_differences();
  code.start();
  for (int first = 0; first < blocks.count(); first += DcCode::kWindow) {
    code.write({.first = first, .end = std::min(first + DcCode::kWindow, blocks.count())}, out);
  }
  code.add_up();
  return 8 * out.service.finish().size() + out.bits.size();
}

void count_diagonals(const Transformants& blocks, bool truncated, Meter& meter) {
  for_each_diagonal(blocks, [&](int d, std::span<const Digit> digits, Digit base) {
    meter.add_field(Field::base, d, 0, base - 1);
    const bool flagged = truncated && base > 1 && digits.size() > 1;
    if (flagged) meter.add_field(Field::differ, 0, 0, neighbours_differ(digits) ? 1 : 0);
    meter.add_bits(flagged && neighbours_differ(digits) ? truncated_length(digits.size(), base)
                                                        : positional_length(digits.size(), base));
  });
}

void count_planes(const Transformants& blocks, int planes, Meter& meter) {
  for (int plane = 0; plane < planes; ++plane) {
    std::vector<std::vector<Digit>> columns;
    for (int block = 0; block < blocks.count(); ++block) {
      const u64 bits = plane_of(blocks, block, plane);
      meter.add_field(Field::runs, plane, 0, runs_of_ones(bits));
      meter.add_bits(std::popcount(bits));
      if (bits != 0) columns.push_back(runs_of(bits));
      if (columns.size() == kColumns || block == blocks.count() - 1)
        count_array(std::exchange(columns, {}), plane, meter);
    }
  }
}

void count_properties(const Transformants& blocks, Counts& counts) {
  for_each_diagonal(blocks, [&](int /*d*/, std::span<const Digit> digits, Digit base) {
    const auto size = static_cast<double>(digits.size());
    const auto zeros = static_cast<double>(std::ranges::count(digits, 0));
    const auto plain = static_cast<double>(positional_length(digits.size(), base));
    counts["signs"] += size - zeros;
    counts["codograms"] += plain;
    if (base == 1 || digits.size() == 1) return;
    ++counts["live"];
    if (neighbours_differ(digits)) {
      ++counts["differing"];
      counts["truncated_away"] += plain - static_cast<double>(truncated_length(digits.size(), base));
    }
    if (base == 2 && zeros == size - 1) ++counts["lone_ones"];
  });
  for (int block = 0; block < blocks.count(); ++block) {
    counts["structural_signs"] += structural_bits(string_of(blocks, block, [](i16 value) { return value < 0; }));
    for (int plane = 0; plane < kMagnitudeBits; ++plane)
      counts["plane_runs"] += runs_of_ones(plane_of(blocks, block, plane));
    for (int index = 0; index < kCoefficients; ++index) {
      counts["coefficient_runs"] += runs_of_ones(magnitude(blocks.coefficient(index)[block]));
    }
  }
}

}  // namespace tpc::papers
