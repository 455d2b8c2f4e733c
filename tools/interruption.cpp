#include "interruption.h"

#include <poll.h>
#include <sys/eventfd.h>

#include <array>
#include <atomic>
#include <chrono>
#include <csignal>

namespace tpc::tool {
namespace {

constexpr std::chrono::milliseconds kTimeToFinish{200};
// `timeout` and service managers signal a process and then its group, which is one interruption.
constexpr std::chrono::seconds kSameInterruption{1};

using Clock = std::chrono::steady_clock;

std::atomic<int> caught_signal = 0;
std::atomic<Clock::time_point> caught_at;
// The handler may run on any thread, and wakes the reading one through this.
int alarm_descriptor = -1;

void die_by(int signal) {
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

void on_signal(int signal) {
  if (caught_signal != 0) {
    if (Clock::now() > caught_at.load() + kSameInterruption) die_by(signal);
    return;
  }
  caught_at = Clock::now();
  caught_signal = signal;
  eventfd_write(alarm_descriptor, 1);
}

}  // namespace

void catch_interruptions() {
  if (alarm_descriptor >= 0) return;
  alarm_descriptor = eventfd(0, EFD_CLOEXEC);
  for (const int signal : {SIGHUP, SIGINT, SIGTERM}) {
    if (std::signal(signal, on_signal) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
}

bool interrupted() { return caught_signal != 0; }

bool wait_for_input(int descriptor, bool stream) {
  std::array<pollfd, 2> watched{{{descriptor, POLLIN, 0}, {alarm_descriptor, POLLIN, 0}}};
  while (!interrupted()) {
    if (!stream || (poll(watched.data(), watched.size(), -1) > 0 && watched[0].revents != 0)) return true;
  }
  if (!stream) return false;
  static const Clock::time_point end = Clock::now() + kTimeToFinish;
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(end - Clock::now());
  return left.count() > 0 && poll(watched.data(), 1, static_cast<int>(left.count())) > 0;
}

void die_if_interrupted() {
  if (interrupted()) die_by(caught_signal);
}

}  // namespace tpc::tool
