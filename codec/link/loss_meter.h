// Tells the loss that a link always has from loss that sending too fast adds.
#pragma once

#include "link/sent_log.h"

namespace tpc::link {

class LossMeter {
 public:
  // Returns the loss of the window that this packet closes, if that is well above the usual. The usual rises only
  // while the sender is `holding_back`: loss that outlasts backing off is not its own doing.
  std::optional<double> add(const Fate& fate, bool holding_back);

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
};

}  // namespace tpc::link
