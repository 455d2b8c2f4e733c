// Tells the loss that a link always has from loss that sending too fast adds.
#pragma once

#include "link/congestion/sent_log.h"

namespace tpc::link {

class LossMeter {
 public:
  struct Verdict {
    std::optional<double> excess{};  // The window's loss, if that is well above the usual.
    bool not_congestion = false;     // Backing off did not end the loss, so the sender was not its cause.
  };

  // Judges the window that this packet closes, if it does. The usual loss rises only while the sender is
  // `holding_back`, or in the window after an excess. With `crowded`, a long queue overflows and it never does.
  Verdict add(const PacketOutcome& outcome, bool holding_back, bool crowded);

  // The window after an excess is open: the rate must not grow until it has shown the effect of backing off.
  [[nodiscard]] bool testing() const { return excess_.has_value(); }

  // Packets sent up to `time` met a queue or a rate that has been dealt with.
  void ignore_until(Time time);

  // The open window has lost more than usual so far.
  [[nodiscard]] bool rising() const;

  // The fraction of packets lost whatever the rate.
  [[nodiscard]] double usual() const { return usual_; }

  // The fraction lost lately, for any cause but a queue that has been dealt with.
  [[nodiscard]] double recent() const { return recent_; }

 private:
  struct Window {
    Time start{};
    size_t packets = 0;
    size_t lost = 0;
  };

  Window window_;
  Time ignored_until_ = Time::min();
  double usual_ = 0;
  double recent_ = 0;
  std::optional<double> excess_;
};

}  // namespace tpc::link
