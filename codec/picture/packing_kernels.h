// Converting one row of a plane that is not simply one component.
#pragma once

#include <array>

#include "common/integers.h"
#include "runtime/code_path.h"

namespace tpc {

// "high": 10 bits at the top of 16.
enum class RowLayout : u8 { uv, y_high, uv_high, yuy2, uyvy, rgb, bgr, rgbx, bgrx };
inline constexpr size_t kRowLayoutCount = 9;

using ComponentRows = std::array<u8*, 3>;

// Converts from column `begin`, which is even, to column `end` of the layout's first component.
using RowConverter = void (*)(u8* packed, const ComponentRows& rows, ptrdiff_t begin, ptrdiff_t end);

// RGB becomes YCoCg-R, which is exactly reversible. Co and Cg have 9 bits, with 256 added.
struct PackingKernels {
  RowConverter unpack;
  RowConverter pack;
};
using PackingTable = std::array<PackingKernels, kRowLayoutCount>;

inline constexpr int kHighShift = 6;
inline constexpr int kColourDifferenceOffset = 256;

const PackingKernels& packing_kernels(CodePath path, RowLayout layout);

const PackingTable& scalar_packing_table();

}  // namespace tpc
