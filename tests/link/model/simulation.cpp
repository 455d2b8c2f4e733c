#include "model/simulation.h"

#include <algorithm>
#include <limits>

#include "support/coding.h"

namespace tpc::test {
namespace {

using namespace std::chrono_literals;
using link::seconds;

constexpr Time kTick = 250us;
constexpr double kDecodingSeconds = 0.003;
constexpr size_t kTcpSegment = 1472;

const std::vector<link::Data> kNoFrames;

bool within(double time, double from, double to) { return time >= from && time < to; }

}  // namespace

double Trace::sent_rate(double from, double to) const {
  size_t bytes = 0;
  for (auto p = std::ranges::lower_bound(packets, from, {}, &Packet::sent); p != packets.end() && p->sent < to; ++p) {
    bytes += p->wire_size;
  }
  return 8 * static_cast<double>(bytes) / (to - from);
}

double Trace::delivered_rate(double from, double to) const {
  size_t bytes = 0;
  for (const Packet& packet : packets) bytes += within(packet.arrived.value_or(-1), from, to) ? packet.wire_size : 0;
  return 8 * static_cast<double>(bytes) / (to - from);
}

double Trace::loss(double from, double to) const {
  const auto sent = [&](const Packet& packet) { return within(packet.sent, from, to); };
  const auto lost =
      std::ranges::count_if(packets, [&](const Packet& packet) { return sent(packet) && !packet.arrived; });
  return static_cast<double>(lost) / static_cast<double>(std::ranges::count_if(packets, sent));
}

double Trace::queueing(double fraction, double from, double to) const {
  std::vector<double> delays;
  for (const Packet& packet : packets) {
    if (packet.arrived && within(packet.sent, from, to)) delays.push_back(packet.queued);
  }
  std::ranges::sort(delays);
  return delays.at(static_cast<size_t>(fraction * static_cast<double>(delays.size() - 1)));
}

double Trace::longest_freeze(double from, double to) const {
  double longest = 0;
  double last = from;
  for (const Frame& frame : frames) {
    if (!within(frame.time, from, to)) continue;
    longest = std::max(longest, frame.time - last);
    last = frame.time;
  }
  return std::max(longest, to - last);
}

double Trace::time_until(double from, const std::function<bool(double)>& reached) const {
  for (int step = 0; from + 0.01 * step < packets.back().sent; ++step) {
    const double end = from + 0.01 * step;
    if (reached(sent_rate(end - 0.1, end))) return end - from;
  }
  return std::numeric_limits<double>::infinity();
}

Simulation::Simulation(const std::vector<link::Data>& frames, const PathSettings& path, u32 seed)
    : frames_(frames), forward_(path, seed), back_({.delay = path.delay}, seed + 1), random_(seed + 2) {}

Simulation::Simulation(const PathSettings& path, u32 seed) : Simulation(kNoFrames, path, seed) {}

void Simulation::forget_past() {
  for (Flow& flow : flows_) {
    flow.trace = {};
    if (flow.viewing) flow.viewing->forget_shown();
  }
}

size_t Simulation::add_stream(const FlowSettings& settings) {
  Flow& flow = flows_.emplace_back();
  flow.settings = settings;
  // The seed sets the phase of its frames.
  flow.settings.start += kTick * (random_() % 133);
  flow.sender = must(link::Sender::create({.limits = settings.limits,
                                           .ssrc = static_cast<u32>(random_()),
                                           .first_index = static_cast<i64>(random_()),
                                           .first_timestamp = static_cast<u32>(random_())},
                                          flow.settings.start));
  if (settings.camera.clip != nullptr) flow.viewing.emplace(settings.camera);
  restart_receiver(flows_.size() - 1);
  return flows_.size() - 1;
}

size_t Simulation::add_tcp(Time start) {
  flows_.emplace_back().settings.start = start;
  return flows_.size() - 1;
}

void Simulation::restart_receiver(size_t flow) {
  flows_[flow].receiver.emplace(static_cast<u32>(random_()), flows_[flow].settings.latency);
  flows_[flow].receiver->set_formats(flows_[flow].settings.max_format, kNewestFormat);
  if (flows_[flow].viewing) flows_[flow].viewing->restart_decoder();
  flows_[flow].receiver_epoch = std::chrono::milliseconds(random_());
}

Time Simulation::receiver_time(const Flow& flow) const {
  return flow.receiver_epoch + now_ + link::from_seconds(seconds(now_) * flow.settings.clock_drift);
}

std::optional<Time> Simulation::transmit(Flow& flow, size_t size) {
  Trace::Packet& packet = flow.trace.packets.emplace_back(Trace::Packet{seconds(now_), size + link::kNetworkOverhead});
  const std::optional<Passage> passage = forward_.send(size, now_);
  if (!passage) return std::nullopt;
  const Time arrival = passage->arrival + flow.settings.extra_delay;
  packet.arrived = seconds(arrival);
  packet.queued = seconds(passage->queued);
  return arrival;
}

void Simulation::advance_sender(Flow& flow) {
  link::Sender& sender = flow.sender.value();
  if (const Time time = Time(1s) * flow.next_frame / 30; now_ >= flow.settings.start + time) {
    const i64 index = flow.next_frame++;
    if (!flow.viewing) {
      must(sender.push(frames_[static_cast<size_t>(index) % frames_.size()], {time}, now_));
    } else if (std::function<void(Time)> send = flow.viewing->film(index, sender, now_)) {
      events_.emplace(now_ + flow.settings.camera.encoding_time, [this, &flow, send = std::move(send)] {
        send(now_);
        flow.wake = now_;
      });
    }
    flow.wake = now_;
  }
  // As in tpsink, it sleeps until its deadline, a frame or feedback.
  if (now_ < flow.wake) return;
  for (link::Datagram datagram; sender.pop(now_, datagram);) {
    const std::optional<Time> arrival = transmit(flow, datagram.bytes.size());
    if (!arrival) continue;
    events_.emplace(*arrival, [this, &flow, bytes = std::move(datagram.bytes)] {
      flow.receiver.value().receive(bytes, receiver_time(flow));
    });
  }
  flow.wake = sender.deadline(now_).value_or(Time::max());
}

void Simulation::advance_receiver(Flow& flow) {
  link::Receiver& receiver = flow.receiver.value();
  while (const std::optional<link::TimedFrame> timed = receiver.pop(receiver_time(flow))) {
    const link::ReceivedFrame& frame = timed->frame;
    if (frame.bytes.empty()) continue;
    flow.trace.frames.push_back({seconds(now_), frame.bytes.size(), frame.cut});
    if (flow.viewing) flow.viewing->show(frame.bytes, receiver, seconds(now_ - flow.settings.start) + kDecodingSeconds);
  }
  while (std::optional<link::Data> feedback = receiver.feedback(receiver_time(flow))) {
    const std::optional<Passage> passage = back_.send(feedback->size(), now_);
    if (!passage) continue;
    events_.emplace(passage->arrival + flow.settings.extra_delay, [this, &flow, bytes = *std::move(feedback)] {
      flow.sender.value().receive(bytes, now_);
      flow.wake = now_;
    });
  }
}

void Simulation::advance_tcp(Flow& flow) {
  while (static_cast<double>(flow.in_flight) < flow.window) {
    ++flow.in_flight;
    const std::optional<Time> arrival = transmit(flow, kTcpSegment);
    const Time news = arrival.value_or(now_ + path().queue + path().delay) + return_path().delay;
    events_.emplace(news, [this, &flow, lost = !arrival, sent = now_] {
      --flow.in_flight;
      if (!lost) {
        flow.window += flow.last_halved ? 1 / flow.window : 1;
      } else if (sent > flow.last_halved) {
        flow.window = std::max(2.0, flow.window / 2);
        flow.last_halved = now_;
      }
    });
  }
}

// The next tick in which anything happens.
Time Simulation::next_step() const {
  Time next = events_.empty() ? Time::max() : events_.begin()->first;
  for (const Flow& flow : flows_) {
    if (!flow.sender || now_ < flow.settings.start || flow.settings.clock_drift != 0) return now_ + kTick;
    next = std::min({next, flow.wake, flow.settings.start + Time(1s) * flow.next_frame / 30});
    if (const std::optional<Time> due = flow.receiver.value().deadline())
      next = std::min(next, std::max(*due, flow.receiver_epoch) - flow.receiver_epoch);
  }
  return std::max(now_ + kTick, next / kTick * kTick);
}

void Simulation::run_until(double end_seconds) {
  const Time end = link::from_seconds(end_seconds);
  for (; now_ < end; now_ = std::min(next_step(), std::max(now_ + kTick, end / kTick * kTick))) {
    while (!events_.empty() && events_.begin()->first <= now_) events_.extract(events_.begin()).mapped()();
    for (Flow& flow : flows_) {
      if (now_ < flow.settings.start) continue;
      if (flow.sender) {
        advance_sender(flow);
        advance_receiver(flow);
      } else {
        advance_tcp(flow);
      }
    }
  }
}

}  // namespace tpc::test
