// The rate of a stream over TCP, which loses nothing but hides its queue. The viewer acknowledges each message once it
// has dealt with it, so a slow processor is one more slow link.
#pragma once

#include <algorithm>
#include <deque>

#include "link/packets/wire.h"

namespace tpc::link {

// Rates are in bit/s.
class AckRate {
 public:
  void set_ceiling(double greatest) { greatest_ = greatest; }  // 0: none.
  void start_at(double rate) { rate_ = std::max(rate_, rate); }

  struct Message {
    u32 token;
    size_t size;      // 0 for a ping.
    Time duration{};  // Of a frame. 0 for sound and pings.
    Time captured{};
    Time sent{};
  };
  void note_sent(Message message, Time now);

  // Returns false unless it is the token of the oldest message under way. `busy` is how long that took the viewer.
  bool note_ack(u32 token, Time busy, Time now);

  // How long a frame sent now would wait behind others, beyond what is usual. 0 if there is room for it.
  [[nodiscard]] Time overdue(Time duration, Time now) const;

  // The time between frames that the viewer's processor can keep up.
  [[nodiscard]] Time shortest_interval() const { return busy_ + busy_ / 6; }

  // Nothing more may be sent: too much is unanswered.
  [[nodiscard]] bool is_full(Time now) const;
  [[nodiscard]] Time unanswered_for(Time now) const { return sent_.empty() ? Time() : now - sent_.front().sent; }

  // Sound does not count, since some is always under way.
  [[nodiscard]] bool awaits_frame_or_ping() const;

  [[nodiscard]] double rate() const { return greatest_ > 0 ? std::min(rate_, greatest_) : rate_; }
  [[nodiscard]] Time round_trip() const;
  [[nodiscard]] Time delay() const { return delay_; }  // From the last picture's capture until it was decoded.

 private:
  struct Sample {
    Time lateness;  // Beyond the round trip and the decoding.
    double speed;   // At which the frame crossed the link.
  };

  void steer(const Message& frame, Time now);

  double rate_ = 2e6;
  double greatest_ = 0;
  std::deque<Message> sent_;
  std::deque<Time> round_trips_;
  std::deque<Sample> samples_;
  Time last_arrival_{};
  Time last_steered_{};
  Time busy_{};
  Time processor_free_{};
  Time delay_{};
};

}  // namespace tpc::link
