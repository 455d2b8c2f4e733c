// The papers' codings as they describe them, and controls that lack one idea each. They count bits, and write none.
// Each takes one slice of quantised blocks of 8.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "meter.h"
#include "methods/papers/quantiser.h"

namespace tpc::papers {

// Sums over a picture, by name.
using Counts = std::map<std::string, double>;

// The bits of the format's own code for the DCs. The blocks end as they began.
size_t dc_bits(Transformants& blocks);

// Magnitudes other than the DCs, without their signs.
void count_diagonals(const Transformants& blocks, bool truncated, Meter& meter);

// What the papers assume of diagonals, runs and signs, beside what these blocks have.
void count_properties(const Transformants& blocks, Counts& counts);

// Whole blocks, with their DCs and signs.
void count_planes(const Transformants& blocks, int planes, Meter& meter);

enum class Gathering : u8 {
  coefficients,  // The α-th coefficients of all blocks.
  sub_bands,     // The α-th sub-bands of all blocks.
  clusters,      // The α-th sub-bands of each cluster.
};

struct CrossSections {
  Gathering gathering;
  // As in the format: lists of like digits, in groups of four. Else, a cross-section's levels are one number and its
  // lengths another.
  bool in_groups;
};

// Magnitudes other than the DCs, without their signs. `grades` has one for each block, or is empty.
void count_cross_sections(const Transformants& blocks, const std::vector<Grade>& grades, CrossSections coding,
                          Meter& meter);

struct SubBand {
  Digit level;
  Digit length;
};

std::vector<SubBand> sub_bands_of(const Transformants& blocks, int block);

}  // namespace tpc::papers
