// Keeping a prefix.
#pragma once

#include "stream/header.h"
#include "tpc/frame.h"

namespace tpc {

// The size, header included, up to the end of the first layer of every slice. Less than this is no picture.
[[nodiscard]] size_t head_size(const Header& header, Bytes frame);

// The head and the base layer are never dropped for their planes. Only the groups whose layers must be read are checked
// for damage.
[[nodiscard]] CutFrame cut_frame(const Header& header, Bytes frame, const CutLimits& limits);

}  // namespace tpc
