// A stream that fails when its peer sends more than it has been allowed. libsoup reads a WebSocket for as long as there
// are bytes, joins fragments without limit, and queues a pong for every ping. This bounds all three.
#pragma once

#include <cstddef>

#include "web/objects.h"

namespace tpc::gst {

// Both halves of `base` must be pollable. Closing the result closes them.
[[nodiscard]] Object<GIOStream> metered_stream(GIOStream* base);

// It may read so many more bytes, but never has more than a few kilobytes in hand.
void allow_bytes(GIOStream* metered, std::size_t count);

}  // namespace tpc::gst
