// A sender and its receiver with a path between them, advanced step by step.
#pragma once

#include <map>

#include "link/receiver.h"
#include "link/sender.h"
#include "model/path.h"
#include "support/coding.h"

namespace tpc::test {

class Hop {
 public:
  // The way back has the same delay, and no other fault.
  Hop(const PathSettings& path, u32 seed, const link::SenderSettings& settings = {})
      : sender(must(link::Sender::create(settings, {}))), forward(path, seed), back({.delay = path.delay}, seed) {}

  struct Output {
    std::vector<link::TimedFrame> frames;  // None is empty.
    std::vector<link::Parcel> parcels;
  };

  // Returns what comes out by `now`, which is the sender's time.
  Output advance(Time now);

  [[nodiscard]] Time receiver_time(Time now) const {
    return now + link::from_seconds(clock_drift * link::seconds(now));
  }

  link::Sender sender;
  link::Receiver receiver{2, std::chrono::milliseconds(20)};
  Path forward;
  Path back;
  double clock_drift = 0;  // How much faster the receiver's clock runs.
  size_t wire_bytes = 0;

 private:
  std::multimap<Time, link::Data> outward_;
  std::multimap<Time, link::Data> homeward_;
  link::Datagram datagram_;
};

}  // namespace tpc::test
