// The content of fillers to sound and data, each in order and with its time.
#pragma once

#include "link/parcels/incoming_parts.h"
#include "link/parcels/playout.h"

namespace tpc::link {

// Every call takes the same `playout`.
class ParcelReceiver {
 public:
  ParcelReceiver(Time latency, bool after_gap) : latency_(latency), sound_(after_gap), data_(after_gap) {}

  void push(Bytes content, Playout& playout, Time now);

  // Call it until it gives nothing, after push() and at deadline().
  std::optional<Parcel> pop(Playout& playout, Time now);
  [[nodiscard]] std::optional<Time> deadline(const Playout& playout) const;

 private:
  [[nodiscard]] Time sound_deadline(const IncomingParts::Blocked& blocked, const Playout& playout) const;

  Time latency_;
  IncomingParts sound_;
  IncomingParts data_;
};

}  // namespace tpc::link
