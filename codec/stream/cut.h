// Cutting a frame: keeping a prefix of its layers.
#pragma once

#include "stream/header.h"
#include "tpc/frame.h"

namespace tpc {

// The size, header included, up to the end of the first layer of every slice. A shorter prefix lacks some slices.
[[nodiscard]] size_t head_size(const Header& header, Bytes frame);

// `drop_planes` never drops a layer of the head or of the base layer. Only the groups whose layers must be read are
// checked for damage.
[[nodiscard]] CutFrame cut_frame(const Header& header, Bytes frame, const CutLimits& limits);

}  // namespace tpc
