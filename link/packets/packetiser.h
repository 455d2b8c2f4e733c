// A frame to RTP payloads.
#pragma once

#include "link/packets/protection.h"

namespace tpc::link {

// The payloads of one frame, in the order to send them. They are all of one size.
struct Payloads {
  Data bytes;
  size_t payload_size = 0;
  size_t parity_count = 0;

  [[nodiscard]] size_t count() const { return bytes.size() / payload_size; }
  [[nodiscard]] Bytes operator[](size_t index) const {
    return Bytes(bytes).subspan(index * payload_size, payload_size);
  }
};

Result<FrameShape> shape_of(Bytes frame);

// `frame` is a cut, of at most kMaxFrameSize, of the frame that has `shape`.
[[nodiscard]] Payloads packetise(const CutFrame& frame, FrameShape shape, u16 number, const Protection& protection);

}  // namespace tpc::link
