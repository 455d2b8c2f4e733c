// For lossless coding: steers a converter upstream to the format that loses least of its input.
#pragma once

#include "gobject/handles.h"

namespace tpc::gst {

// `caps` are the formats that `sink` takes of those that its peer offers. If a converter upstream is given a format
// that the codec lacks, and can make the nearest that it has, only that one is left. videoconvert's own choice is often
// I420, and it takes P010 to have 16 bits.
[[nodiscard]] Owned<GstCaps> only_nearest_format(Owned<GstCaps> caps, GstPad* sink);

}  // namespace tpc::gst
