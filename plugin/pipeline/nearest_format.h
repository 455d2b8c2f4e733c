// For lossless coding: steers a converter upstream to the format that loses least of its input.
#pragma once

#include "gobject/handles.h"

namespace tpc::gst {

// `caps` are the formats that both `sink` and its peer take. If a converter upstream is given a format that the codec
// lacks, this narrows them to the codec's nearest format, provided that `caps` have it. Left alone, videoconvert often
// picks I420, and treats P010 as 16 bits deep.
[[nodiscard]] Owned<GstCaps> only_nearest_format(Owned<GstCaps> caps, GstPad* sink);

}  // namespace tpc::gst
