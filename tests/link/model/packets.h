// Frames through the real packet code, with no network between.
#pragma once

#include "link/packets/packetiser.h"
#include "link/packets/reassembler.h"
#include "model/path.h"

namespace tpc::test {

// What a datagram of 1200 bytes leaves.
inline constexpr size_t kUsualPayload = 1188;

link::Payloads payloads_of(Bytes frame, u16 number, const link::Protection& protection);

// Gives the reassembler one payload, and appends the frames that come out.
void feed(link::Reassembler& reassembler, Bytes payload, std::vector<link::ReceivedFrame>& frames, Time now = {});

// What is recovered of one frame from the payloads that `path` does not lose. Empty if nothing is.
link::Data recovered(const link::Payloads& payloads, Path& path);

}  // namespace tpc::test
