// The counts that go across blocks, with and without sub-bands and clusters.
#include <algorithm>
#include <cmath>

#include "codings.h"
#include "methods/papers/scan.h"
#include "methods/papers/sub_bands.h"
#include "methods/papers/units.h"
#include "numbers/truncated.h"

namespace tpc::papers {
namespace {

constexpr Scan kScan(kBlockSize);
constexpr int kWindow = 128;

// Lists of levels: after a 0, after a 1, after more, and the last. Then of lengths: of zeros, and of others.
constexpr size_t kLevelLists = 4;
using Lists = std::array<std::vector<Digit>, kLevelLists + 2>;
using Block = std::vector<SubBand>;

void count_list(std::span<const Digit> digits, bool in_groups, Field kind, size_t place, size_t context, Meter& meter) {
  while (!digits.empty()) {
    const auto group = digits.first(in_groups ? std::min(digits.size(), DigitList::kGroup) : digits.size());
    const Digit largest = std::ranges::max(group);
    meter.add_field(kind, place, context * kWindow + group.size(), largest);
    if (group.size() > 1) meter.add_bits(std::ceil(static_cast<double>(group.size()) * std::log2(largest + 1)));
    digits = digits.subspan(group.size());
  }
}

// The format's lists, with its truncation of each level by the one before.
void add_to_lists(const Block& block, size_t alpha, Lists& lists) {
  const auto [level, length] = block[alpha];
  const bool last = alpha + 1 == block.size();
  const size_t list = last ? 3 : alpha == 0 ? 2 : std::min<size_t>(block[alpha - 1].level, 2);
  lists[list].push_back(alpha == 0 ? level : truncate_digit(level, block[alpha - 1].level));
  if (!last) lists[kLevelLists + (level == 0 ? 0 : 1)].push_back(length - 1);
}

// The paper's two: the levels as they are, and the lengths.
void add_plainly(const Block& block, size_t alpha, Lists& lists) {
  lists[0].push_back(block[alpha].level);
  if (alpha + 1 < block.size()) lists[kLevelLists].push_back(block[alpha].length - 1);
}

void count_cluster(const std::vector<Block>& members, size_t cluster, CrossSections coding, Meter& meter) {
  constexpr size_t kPassModels = 3;
  for (size_t alpha = 0; alpha < kScanEnd - 1; ++alpha) {
    Lists lists;
    for (const Block& block : members) {
      if (alpha < block.size()) (coding.in_groups ? add_to_lists : add_plainly)(block, alpha, lists);
    }
    // The control has as many models as the clusters have, and spends them all on α.
    const size_t model = coding.gathering == Gathering::clusters
                             ? cluster * kPassModels + std::min((alpha + 1) / 2, kPassModels - 1)
                             : std::min(alpha, kClusters * kPassModels - 1);
    for (size_t i = 0; i < lists.size(); ++i) {
      count_list(lists[i], coding.in_groups, i < kLevelLists ? Field::level_base : Field::length_base, alpha,
                 model * lists.size() + i, meter);
    }
  }
}

void count_coefficients(const Transformants& blocks, int first, int end, bool in_groups, Meter& meter) {
  std::vector<Digit> digits(static_cast<size_t>(end - first));
  for (u32 position = 1; position < kScanEnd; ++position) {
    const i16* values = blocks.coefficient(kScan[position]);
    std::transform(values + first, values + end, digits.begin(), magnitude);
    count_list(digits, in_groups, Field::level_base, position, position, meter);
  }
}

}  // namespace

std::vector<SubBand> sub_bands_of(const Transformants& blocks, int block) {
  std::vector<SubBand> bands;
  for (u32 position = 1; position < kScanEnd; ++position) {
    const Digit level = magnitude(blocks.coefficient(kScan[position])[block]);
    if (bands.empty() || bands.back().level != level) bands.push_back({level, 0});
    ++bands.back().length;
  }
  return bands;
}

void count_cross_sections(const Transformants& blocks, const std::vector<Grade>& grades, CrossSections coding,
                          Meter& meter) {
  std::vector<u32> sizes;
  for (int first = 0; first < blocks.count(); first += kWindow) {
    const int end = std::min(first + kWindow, blocks.count());
    std::array<std::vector<Block>, kClusters> clusters;
    for (int i = first; i < end; ++i) {
      const Block block = sub_bands_of(blocks, i);
      const auto size = static_cast<u32>(block.size());
      sizes.push_back(size);
      const size_t around = class_of(blocks.around(sizes.data(), i) / 2);
      const u8 cluster = coding.gathering == Gathering::clusters ? cluster_of(size) : 0;
      if (coding.gathering == Gathering::clusters) {
        meter.add_field(Field::marker, 0, around, cluster);
        if (cluster > 0) meter.add_field(Field::offset, cluster, cluster, size - kClusterStarts[cluster]);
      } else if (coding.gathering == Gathering::sub_bands) {
        meter.add_field(Field::runs, 0, around, size - 1);
      }
      if (!grades.empty()) meter.add_field(Field::grade, 0, cluster_of(size), static_cast<u32>(grades[i]));
      clusters[cluster].push_back(block);
    }
    if (coding.gathering == Gathering::coefficients) {
      count_coefficients(blocks, first, end, coding.in_groups, meter);
    } else {
      for (size_t i = 0; i < kClusters; ++i) count_cluster(clusters[i], i, coding, meter);
    }
  }
}

}  // namespace tpc::papers
