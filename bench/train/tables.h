// What the trainer learns from frames, and the tables that it makes of that.
#pragma once

#include <filesystem>

#include "tree/contexts.h"
#include "tree/filter/loop_filter.h"

namespace tpc::train {

// For a least-squares fit: products of the taps' inputs with each other, and in the last column with the error.
using Moments = std::array<std::array<double, tree::kWienerTaps + 1>, tree::kWienerTaps>;

// Of the frames that use one set of priors.
struct Tally {
  std::array<std::array<double, 2>, tree::kContexts> decisions{};      // Zeros and ones.
  std::array<std::array<Moments, tree::kWienerClasses>, 2> moments{};  // Luma and chroma.

  void add(const Tally& other, double weight);
};

using Tallies = std::array<Tally, kPriorSets>;

void write_tables(const Tallies& tallies, const std::filesystem::path& folder);

}  // namespace tpc::train
