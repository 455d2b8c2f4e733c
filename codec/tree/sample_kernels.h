// Between the video's samples and fine ones.
#pragma once

#include <algorithm>

#include "common/integers.h"
#include "runtime/code_path.h"

namespace tpc::tree {

// A fine sample is signed, with mid-grey at 0.
inline constexpr int kFineDepth = 14;
inline constexpr i16 kLeastFine = -(1 << (kFineDepth - 1));
inline constexpr i16 kMostFine = (1 << (kFineDepth - 1)) - 1;

// One level of 8-bit video.
inline constexpr int kFineUnitsInLevel = 1 << (kFineDepth - 8);

constexpr i16 clamp_fine(int value) { return static_cast<i16>(std::clamp<int>(value, kLeastFine, kMostFine)); }

// The format's `mul`, for 16-bit values.
constexpr i16 mul_q15(int value, int factor) { return static_cast<i16>((value * factor + (1 << 14)) >> 15); }

// Samples deeper than 8 bits take two bytes.
struct SampleKernels {
  void (*widen)(const u8* from, int depth, int count, i16* to);
  void (*narrow)(const i16* from, int depth, int count, u8* to);
};

const SampleKernels& sample_kernels(CodePath path);
const SampleKernels& scalar_sample_kernels();

}  // namespace tpc::tree
