// How far SIMD kernels may go past the end that their caller states. Every kernel's slack is listed here, and nowhere
// else. Callers leave that much room, and keep nothing in it. A kernel may read the slack and overwrite it, but its
// results never depend on what the slack held. The tests of the kernels hold each to this table.
//
//   kernel                                  slack
//   BitKernels, all arrays of words         kSpareWords after each array
//   PassKernels, the PassLists              kSpareWords after each list
//   PassKernels::apply, the plane's words   the words of the later diagonals, which later passes fill
//   TransformKernels and TileKernels,       each row of values or samples up to the next multiple of kRowGranule
//   the passes that take a width of columns
//   MotionKernels::interpolate              each row up to the next multiple of kMotionGranule samples, and it reads
//                                           kInterpolationOverread more
//   WindowKernels and FilterKernels         each row of samples, weights, marks and classes up to the next multiple
//                                           of kFineGranule samples; marks and classes there must be zero
//   ForwardKernels::subtract                reads each row up to the root's full width
//   all other kernels                       none
#pragma once

#include <cstddef>

namespace tpc {

// One vector of AVX-512 holds eight words, 32 values of 16 bits, or 64 samples of 8 bits.
inline constexpr std::size_t kSpareWords = 8;
inline constexpr int kRowGranule = 32;
inline constexpr int kMotionGranule = 64;
inline constexpr int kInterpolationOverread = 16;
inline constexpr int kFineGranule = 16;

}  // namespace tpc
