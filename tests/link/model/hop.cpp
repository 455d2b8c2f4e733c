#include "model/hop.h"

namespace tpc::test {

Hop::Output Hop::advance(Time now) {
  const Time there = receiver_time(now);
  while (sender.pop(now, datagram_)) {
    wire_bytes += datagram_.bytes.size() + link::kNetworkOverhead;
    if (const auto passage = forward.send(datagram_.bytes.size(), now))
      outward_.emplace(passage->arrival, datagram_.bytes);
  }
  for (; !outward_.empty() && outward_.begin()->first <= now; outward_.erase(outward_.begin()))
    receiver.receive(outward_.begin()->second, there);
  while (std::optional<link::Data> feedback = receiver.feedback(there)) {
    if (const auto passage = back.send(feedback->size(), now))
      homeward_.emplace(passage->arrival, *std::move(feedback));
  }
  for (; !homeward_.empty() && homeward_.begin()->first <= now; homeward_.erase(homeward_.begin()))
    sender.receive(homeward_.begin()->second, now);

  Output output;
  while (std::optional<link::Parcel> parcel = receiver.pop_parcel(there)) output.parcels.push_back(*std::move(parcel));
  while (std::optional<link::TimedFrame> timed = receiver.pop(there)) {
    if (!timed->frame.bytes.empty()) output.frames.push_back(*std::move(timed));
  }
  return output;
}

}  // namespace tpc::test
