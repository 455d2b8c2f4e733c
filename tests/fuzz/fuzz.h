// What every fuzz target has in common. A target is one file that defines check() and seeds(), and a line in
// meson.build; scripts/fuzz finds it from there.
#pragma once

#include <vector>

#include "support/streams.h"

namespace tpc::fuzz {

using test::Data;

// Runs the code under test on `input`, and calls require() on what it promises.
void check(Bytes input);

// The inputs to start from.
std::vector<Data> seeds();

// Aborts with `promise` unless it holds.
void require(bool holds, const char* promise);

// The rest is for targets whose input is frames end to end. They link frames.cpp, whose mutator mends checksums, so
// that a finding is an ordinary .tpc file.

// Short streams of every method, pixel format and kind of frame.
std::vector<Data> stream_seeds();

// The input, parted before each sync word.
std::vector<Bytes> pieces(Bytes input);

}  // namespace tpc::fuzz
