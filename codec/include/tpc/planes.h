// What only the planes method allows: its bit planes are independent, so any one of them can go.
#pragma once

#include <cstdint>
#include <vector>

#include "tpc/export.h"
#include "tpc/frame.h"
#include "tpc/status.h"

namespace tpc {

inline constexpr int kMaxIndependentPlane = 14;

// A copy of `frame` that decodes to the same quantised coefficients, but for bit `plane` of every magnitude, which is
// zero. Plane 0 is the lowest. The frame may be cut, or lack other planes already; a damaged one is an error.
// Frames of other methods are refused, and so are those from which another is predicted.
TPC_API Result<std::vector<std::uint8_t>> without_plane(Bytes frame, int plane);

}  // namespace tpc
