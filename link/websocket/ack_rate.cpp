#include "link/websocket/ack_rate.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

constexpr double kLeastRate = 100e3;
constexpr double kGreatestRate = 1e9;

// Pings come twice a second, so a longer route is the round trip after three seconds.
constexpr size_t kRoundTrips = 6;
constexpr Time kUnknownRoundTrip = 100ms;

// Jitter only ever adds, so the least lateness of these many frames counts.
constexpr size_t kSamples = 3;
constexpr Time kJitter = 15ms;

// A frame that fills the link takes its whole duration to cross it. While frames take less than the part on the left,
// the rate doubles in the seconds on the right.
constexpr std::array<std::pair<double, double>, 3> kGrowth{{{0.4, 0.25}, {0.7, 2}, {0.95, 12}}};
constexpr double kMostAboveUse = 3;

// Two frames in a row that take longer than this part show a queue. The rate then falls to this part of their speed.
constexpr double kQueueing = 1.2;
constexpr double kBackOff = 0.85;

// Fewer bytes decode sooner. While a frame takes the viewer more than this part of its duration, the rate halves in a
// second, but not below the floor: there the pixels are most of the work, and frames are left out instead.
constexpr double kMostBusy = 0.5;
constexpr double kLeastRateForProcessor = 4e6;

constexpr size_t kMostUnanswered = 512;
constexpr size_t kMostUnansweredBytes = size_t{8} << 20;
constexpr Time kFullAfter = 1s;

// The time in which lateness is reckoned.
Time unit_of(Time duration) { return std::clamp<Time>(duration, 33ms, 100ms); }

}  // namespace

void AckRate::note_sent(Message message, Time now) {
  message.sent = now;
  sent_.push_back(message);
  if (message.duration > Time()) processor_free_ = std::max(processor_free_, now) + shortest_interval();
}

Time AckRate::round_trip() const { return round_trips_.empty() ? kUnknownRoundTrip : std::ranges::min(round_trips_); }

bool AckRate::note_ack(u32 token, Time busy, Time now) {
  if (sent_.empty() || sent_.front().token != token) return false;
  const Message message = sent_.front();
  sent_.pop_front();
  const Time arrival = std::max(now - busy, message.sent);
  if (message.duration == Time()) {
    if (message.size > 0) return true;
    round_trips_.push_back(arrival - message.sent);
    if (round_trips_.size() > kRoundTrips) round_trips_.pop_front();
    return true;
  }
  // One slow frame, as while the decoder is being compiled, counts only so far.
  busy_ += (std::min(now - arrival, 2 * busy_ + 30ms) - busy_) / 4;
  delay_ = now - message.captured - round_trip() / 2;
  const Time earliest = message.sent + round_trip();
  const Time crossing = arrival - std::max(earliest, std::exchange(last_arrival_, arrival));
  samples_.push_back(
      {arrival - earliest, 8 * static_cast<double>(message.size) / seconds(std::max<Time>(crossing, 1ms))});
  if (samples_.size() > kSamples) samples_.pop_front();
  steer(message, now);
  return true;
}

void AckRate::steer(const Message& frame, Time now) {
  const double unit = seconds(unit_of(frame.duration));
  const double elapsed = std::min(seconds(now - std::exchange(last_steered_, now)), 2 * unit);
  const Sample& last = samples_.back();
  const Sample& before = samples_[samples_.size() - std::min<size_t>(samples_.size(), 2)];
  const double used = 8 * static_cast<double>(frame.size) / seconds(frame.duration);
  if (samples_.size() > 1 && seconds(std::min(last.lateness, before.lateness) - kJitter) > kQueueing * unit) {
    // A frame far under its budget shows that the viewer is slow, and not how fast the link is.
    if (used > rate() / kMostAboveUse) rate_ = std::min(rate(), kBackOff * std::max(last.speed, before.speed));
  } else if (seconds(busy_) > kMostBusy * seconds(frame.duration) && rate() >= kLeastRateForProcessor) {
    rate_ = std::max(rate() * std::exp2(-elapsed), kLeastRateForProcessor);
  } else if (rate() < kMostAboveUse * used) {
    const double least = seconds(std::ranges::min(samples_, {}, &Sample::lateness).lateness);
    const auto* growth = std::ranges::find_if(kGrowth, [&](const auto& step) { return least < step.first * unit; });
    if (growth != kGrowth.end()) rate_ = rate() * std::exp2(elapsed / growth->second);
  }
  rate_ = std::clamp(rate_, kLeastRate, kGreatestRate);
}

Time AckRate::overdue(Time duration, Time now) const {
  const Time unit = unit_of(duration);
  const Time on_link = unanswered_for(now) - round_trip() - busy_ - 2 * unit - kJitter;
  return std::max({on_link, processor_free_ - now - unit, Time()});
}

bool AckRate::awaits_frame_or_ping() const {
  return std::ranges::any_of(sent_, [](const Message& each) { return each.size == 0 || each.duration > Time(); });
}

bool AckRate::is_full(Time now) const {
  size_t bytes = 0;
  for (const Message& message : sent_) bytes += message.size;
  return sent_.size() >= kMostUnanswered || bytes >= kMostUnansweredBytes ||
         unanswered_for(now) > kFullAfter + round_trip();
}

}  // namespace tpc::link
