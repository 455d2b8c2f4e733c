// One pass: one diagonal of one plane, in every tile where that diagonal is live.
//
// A coefficient that is not yet significant falls into a class by five neighbours: the two coefficients before it (as
// of this plane), the two after it, and itself in any of the four adjacent blocks (both as of the plane above).
//   class 3: two or more are significant
//   class 2: one is
//   class 1: none is, but one of the two before is significant in an adjacent block
//   class 0: none
#pragma once

#include <array>
#include <span>

#include "methods/layered/tile_words.h"
#include "runtime/code_path.h"
#include "runtime/slack.h"

namespace tpc::layered {

inline constexpr size_t kClasses = 4;

struct Pass {
  int plane;
  int diagonal;
  std::span<const u16> tiles;
  TileWords words;    // of tile 0
  const u64* inside;  // For each tile, the blocks that lie in the picture.

  [[nodiscard]] size_t word_count() const { return tiles.size() * static_cast<size_t>(diagonal_length(diagonal)); }
};

// One word for each coefficient of the pass, tile by tile. Each list has kSpareWords after that.
struct PassLists {
  std::array<u64*, kClasses> classes;
  u64* significant;  // After the pass.
  u64* raw;          // Where significant: the sign if that is new, else the plane's bit.
};

struct PassKernels {
  // Fills the lists and marks what becomes significant. In plane 0, coefficients of classes 0 and 1 that are not
  // TileWords::strong() stay zero: they would cost more bits than they are worth.
  void (*encode)(const Pass& pass, const PassLists& lists);

  // Fills the classes, sets `significant` to what was so before the pass, and clears `raw`.
  void (*classify)(const Pass& pass, const PassLists& lists);

  // Takes the plane, the signs and the significance from completed lists.
  void (*apply)(const Pass& pass, const PassLists& lists);
};

const PassKernels& pass_kernels(CodePath path);

const PassKernels& scalar_pass_kernels();

// Blocks that are not in a tile's first column, and not in its last.
inline constexpr u64 kNotFirstColumn = 0xFEFEFEFEFEFEFEFE;
inline constexpr u64 kNotLastColumn = 0x7F7F7F7F7F7F7F7F;

}  // namespace tpc::layered
