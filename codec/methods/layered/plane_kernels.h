// Between a tile's coefficients and its bit planes.
#pragma once

#include "methods/layered/quantiser.h"
#include "runtime/code_path.h"
#include "transform/tile_kernels.h"

namespace tpc::layered {

template <class T>
struct PlaneKernels {
  // Quantises the diagonals from `first_diagonal` on. A diagonal with no TileWords::strong() coefficient counts as
  // zero.
  void (*split)(const Tile<T>& tile, int first_diagonal, const Dividers& dividers, TileWords words,
                PlaneCounts& plane_counts);

  // Returns where the tile can be other than zero, by TileWords::significant(). `filled` has a bit for each diagonal
  // that is not all zeros in `tile`, before and after.
  BlocksInUse (*rebuild)(TileWords words, const PlaneCounts& plane_counts, const Multipliers& multipliers, u32& filled,
                         Tile<T>& tile);
};

template <class T>
const PlaneKernels<T>& plane_kernels(CodePath path);

template <class T>
const PlaneKernels<T>& scalar_plane_kernels();

}  // namespace tpc::layered
