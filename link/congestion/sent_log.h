// The packets sent lately, and what the receiver's reports say of them.
#pragma once

#include <deque>

#include "link/packets/rtp.h"

namespace tpc::link {

struct Delivery {
  Time sent;
  Time arrived;  // On the receiver's clock.
  size_t size;
  u64 bytes_sent;  // By the stream, up to and with this packet.
};

struct PacketOutcome {
  Time sent;
  bool lost;
};

// What one report adds.
struct Feedback {
  std::vector<Delivery> deliveries;
  std::vector<PacketOutcome> outcomes;  // Of packets so old that they can no longer turn up late.
  std::optional<Time> round_trip;
};

class SentLog {
 public:
  explicit SentLog(i64 first_index) : first_index_(first_index) {}

  // Returns the packet's index: its extended RTP sequence number, with the count of wraps above the low 16 bits.
  i64 add(Time now, size_t size);

  Feedback match(const ArrivalReport& report, Time now);

 private:
  enum class State : u8 { unreported, missing, received };

  struct Packet {
    Time sent;
    size_t size;
    u64 bytes_sent;
    State state = State::unreported;
  };

  [[nodiscard]] i64 end_index() const { return first_index_ + std::ssize(packets_); }

  i64 first_index_;
  std::deque<Packet> packets_;
  u64 bytes_sent_ = 0;
  i64 report_ticks_ = 0;
};

}  // namespace tpc::link
