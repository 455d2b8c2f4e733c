// From a decoded picture to the sRGB pixels of a canvas.
#pragma once

#include "common/integers.h"
#include "tpc/picture.h"

namespace tpc::web {

// The layout with the same samples that to_rgba() takes: planar, or RGBx.
[[nodiscard]] PixelFormat layout_for_canvas(PixelFormat format);

// It follows the format's range, matrix and chroma siting. BT.2020's primaries, PQ and HLG are mapped to sRGB.
void to_rgba(const ConstPicture& picture, const Colour& colour, u32* pixels);

}  // namespace tpc::web
