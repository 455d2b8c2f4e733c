#include "bench/train/tables.h"

#include <cmath>
#include <fstream>
#include <iomanip>

namespace tpc::train {
namespace {

using namespace tree;

constexpr std::array<const char*, kPriorSets> kSetNames{"camera", "key", "screen"};
constexpr int kNumbersInLine = 28;

// A context that its own set seldom meets leans on all sets together, by as much as this many decisions.
constexpr double kBorrowed = 4;

// Pulls taps towards zero where there are few samples.
constexpr double kRidge = 5;

std::ofstream open_table(const std::filesystem::path& path, const char* content) {
  std::ofstream out;
  out.exceptions(std::ios::failbit | std::ios::badbit);
  out.open(path);
  out << "// Part of format 2, made by bench/train/run. " << content << '\n';
  return out;
}

void write_priors(const Tallies& tallies, int set, const std::filesystem::path& folder) {
  std::ofstream out = open_table(folder / (std::string("priors_") + kSetNames[set] + ".inc"),
                                 "For each context, the chance of a one in 512ths.");
  for (int context = 0; context < kContexts; ++context) {
    std::array<double, 2> all{0.5, 0.5};
    for (const Tally& tally : tallies)
      all = {all[0] + tally.decisions[context][0], all[1] + tally.decisions[context][1]};
    const auto [zeros, ones] = tallies[set].decisions[context];
    const double chance = (ones + kBorrowed * all[1] / (all[0] + all[1])) / (zeros + ones + kBorrowed);
    out << std::setw(3) << std::clamp<long>(std::lround(512 * chance), 1, 511) << ','
        << ((context + 1) % kNumbersInLine == 0 || context + 1 == kContexts ? "\n" : "");
  }
}

// By Gauss-Jordan elimination, which needs no pivoting since the matrix is positive definite.
std::array<double, kWienerTaps> solve(Moments rows) {
  for (int i = 0; i < kWienerTaps; ++i) rows[i][i] += kRidge;
  for (int i = 0; i < kWienerTaps; ++i) {
    for (int other = 0; other < kWienerTaps; ++other) {
      const double factor = other == i ? 0 : rows[other][i] / rows[i][i];
      for (int j = 0; j <= kWienerTaps; ++j) rows[other][j] -= factor * rows[i][j];
    }
  }
  std::array<double, kWienerTaps> taps{};
  for (int i = 0; i < kWienerTaps; ++i) taps[i] = rows[i][kWienerTaps] / rows[i][i];
  return taps;
}

void write_taps(const Tallies& tallies, const std::filesystem::path& folder) {
  std::ofstream out = open_table(folder / "wiener_taps.inc", "A line has the taps of one class, in 256ths.");
  for (int set = 0; set < kPriorSets; ++set) {
    for (const bool chroma : {false, true}) {
      out << "// " << kSetNames[set] << (chroma ? ", chroma\n" : ", luma\n");
      for (const Moments& moments : tallies[set].moments[chroma ? 1 : 0]) {
        for (const double tap : solve(moments))
          out << std::setw(4) << std::clamp<long>(std::lround(256 * tap), -127, 127) << ',';
        out << '\n';
      }
    }
  }
}

}  // namespace

void Tally::add(const Tally& other, double weight) {
  for (int context = 0; context < kContexts; ++context) {
    for (const int bit : {0, 1}) decisions[context][bit] += weight * other.decisions[context][bit];
  }
  for (const int chroma : {0, 1}) {
    for (int kind = 0; kind < kWienerClasses; ++kind) {
      for (int i = 0; i < kWienerTaps; ++i) {
        for (int j = 0; j <= kWienerTaps; ++j)
          moments[chroma][kind][i][j] += weight * other.moments[chroma][kind][i][j];
      }
    }
  }
}

void write_tables(const Tallies& tallies, const std::filesystem::path& folder) {
  for (int set = 0; set < kPriorSets; ++set) write_priors(tallies, set, folder);
  write_taps(tallies, folder);
}

}  // namespace tpc::train
