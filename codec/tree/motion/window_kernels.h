// Overlapped motion compensation (OBMC), one block's window at a time.
#pragma once

#include <array>

#include "tree/sample_kernels.h"

namespace tpc::tree {

// The interpolation filters of the three quarter positions, in 256ths. The third tap is at the whole sample. Sharper
// filters do worse: they amplify some frequencies, again in every frame.
inline constexpr int kTaps = 6;
inline constexpr int kTapsBefore = 2;
inline constexpr std::array<std::array<i16, kTaps>, 3> kQuarterTaps{
    {{7, -31, 227, 68, -19, 4}, {7, -33, 154, 154, -33, 7}, {4, -19, 68, 227, -31, 7}}};

// A window's weights along each axis are in 64ths.
inline constexpr int kFullWeight = 64;

// Where a block's prediction comes from.
struct Fetch {
  enum class Filter : u8 { six_taps, bilinear, flat };

  Filter filter;
  int phase_x = 0;  // In quarters with six taps, in eighths if bilinear.
  int phase_y = 0;
  const i16* samples = nullptr;  // At the whole position of the window's corner.
  ptrdiff_t stride = 0;
  i16 level = 0;  // If flat.
};

// A block with the margin in which it overlaps its neighbours. Its *share* of a sample is its weight there times the
// difference between its prediction and the reference's sample in the same place. The shares of all blocks, added to
// the reference, are the prediction; so where nothing moves, the prediction is the reference exactly.
struct Window {
  const i16* reference;
  ptrdiff_t reference_stride;
  i16* sums;
  ptrdiff_t stride;
  int width;
  int rows;
  const i16* across;  // The weights of the columns and of the rows.
  const i16* down;
};

struct WindowKernels {
  // Adds the block's share to the sums.
  void (*add)(const Fetch& fetch, const Window& window);
};

const WindowKernels& window_kernels(CodePath path);
const WindowKernels& scalar_window_kernels();

}  // namespace tpc::tree
