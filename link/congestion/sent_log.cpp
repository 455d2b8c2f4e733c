#include "link/congestion/sent_log.h"

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// Half of the sequence numbers: older ones could not be told from new ones.
constexpr size_t kMaxKept = 1 << 15;

// A missing packet is lost once one that was sent this much later has arrived.
constexpr Time kReordering = 40ms;

}  // namespace

i64 SentLog::add(Time now, size_t size) {
  if (packets_.size() == kMaxKept) {
    packets_.pop_front();
    ++first_index_;
  }
  bytes_sent_ += size;
  packets_.push_back({now, size, bytes_sent_});
  return end_index() - 1;
}

Feedback SentLog::match(const ArrivalReport& report, Time now) {
  report_ticks_ = unwrap(report.time, report_ticks_);
  const double report_seconds = std::chrono::duration<double>(ReportTicks(report_ticks_)).count();
  // Only a receiver that lies about its clock can get this far from the start.
  if (report_seconds > 1e9 || report_seconds < -1e9) report_ticks_ = 0;

  Feedback feedback;
  i64 index = unwrap(report.first_sequence, end_index()) - 1;
  for (const PacketReport& reported : report.packets) {
    if (++index < first_index_ || index >= end_index()) continue;
    Packet& packet = packets_[static_cast<size_t>(index - first_index_)];
    if (packet.state == State::received) continue;
    packet.state = reported.received ? State::received : State::missing;
    if (!reported.age) continue;
    const Time age = std::chrono::duration_cast<Time>(*reported.age);
    feedback.deliveries.push_back({packet.sent, from_seconds(report_seconds) - age, packet.size, packet.bytes_sent});
    feedback.round_trip = std::max(Time::zero(), now - packet.sent - age);
  }
  if (feedback.deliveries.empty()) return feedback;

  // A packet that no report covered says nothing: it is the report that was lost.
  while (packets_.front().sent + kReordering < feedback.deliveries.back().sent) {
    const Packet& packet = packets_.front();
    if (packet.state != State::unreported) feedback.outcomes.push_back({packet.sent, packet.state == State::missing});
    packets_.pop_front();
    ++first_index_;
  }
  return feedback;
}

}  // namespace tpc::link
