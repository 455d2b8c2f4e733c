#include "model/packets.h"

#include "support/coding.h"

namespace tpc::test {

link::Payloads payloads_of(Bytes frame, u16 number, const link::Protection& protection) {
  return link::packetise(must(cut(frame)), must(link::shape_of(frame)), number, protection);
}

void feed(link::Reassembler& reassembler, Bytes payload, std::vector<link::ReceivedFrame>& frames, Time now) {
  if (const std::optional<link::Payload> read = link::read_payload(payload)) reassembler.push(*read, {now});
  while (std::optional<link::ReceivedFrame> frame = reassembler.pop(now)) frames.push_back(*std::move(frame));
}

link::Data recovered(const link::Payloads& payloads, Path& path) {
  link::Reassembler reassembler({});
  std::vector<link::ReceivedFrame> frames;
  for (size_t i = 0; i < payloads.count(); ++i) {
    if (path.send(payloads.payload_size, {})) feed(reassembler, payloads[i], frames);
  }
  reassembler.finish();
  feed(reassembler, {}, frames);
  return frames.empty() ? link::Data() : std::move(frames.front().bytes);
}

}  // namespace tpc::test
