#include "link/io/receiving_end.h"

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

constexpr Time kUnansweredAfter = 2s;

// With less credit than this, feedback to a sender of release 1.0.0 leaves out what that would ignore.
constexpr size_t kLowCredit = 512;

}  // namespace

std::unique_ptr<ReceivingEnd> ReceivingEnd::open(const ReceivingSettings& settings, NoticeHandler notify,
                                                 OpenError& error) {
  auto end = std::make_unique<ReceivingEnd>(settings, std::move(notify));
  end->port_ = Port::open(settings.connection, {}, *end, error);
  if (!end->port_) return nullptr;
  end->receiver_.set_reads_gcm(end->port_->connector().reads_gcm());
  end->run_once();
  end->thread_.emplace(end->port_->socket(), [self = end.get()] { return self->run_once(); });
  return end;
}

ReceivingEnd::ReceivingEnd(const ReceivingSettings& settings, NoticeHandler notify)
    : notify_(std::move(notify)),
      settings_(settings),
      inbox_(std::make_shared<Inbox>(std::chrono::milliseconds(settings.latency_ms))),
      receiver_(0, std::chrono::milliseconds(settings.latency_ms)),
      last_answer_(monotonic_time()) {
  receiver_.set_formats(settings.readable_format(), settings.wanted_format);
}

ReceivingEnd::~ReceivingEnd() {
  thread_.reset();
  if (connection_ != nullptr && connection_->proven) port_->connector().leave(*connection_, false);
  inbox_->stop(Inbox::State::closed);
}

void ReceivingEnd::opened(Connection& connection, Time /*now*/) {
  connection_ = &connection;
  ever_connected_ = true;
  port_->tell({Notice::Kind::info,
               "the sender is " + connection.route.text() + ", on connection " + std::to_string(connection.id)});
}

void ReceivingEnd::moved(Connection& connection, bool /*to_other_host*/) {
  port_->tell({Notice::Kind::info, port_->calls() ? "this end's address has changed"
                                                  : "the sender has moved to " + connection.route.text()});
}

void ReceivingEnd::closed(Connection& /*connection*/, const char* cause) {
  connection_ = nullptr;
  port_->tell({Notice::Kind::info, std::string("the sender is gone: ") + cause});
}

void ReceivingEnd::received(Connection& /*connection*/, Bytes packet, Time time) { receiver_.receive(packet, time); }

void ReceivingEnd::ended(Connection& /*connection*/) {
  if (settings_.keeps_listening()) return;
  receiver_.finish();
  deliver(monotonic_time());
  inbox_->stop(Inbox::State::ended);
}

// A refusal is not authentic, so it is final only for an end that has never been connected.
void ReceivingEnd::refused(const Route& peer, Refusal refusal, Time now) {
  last_answer_ = now;
  if (port_->calls() && !ever_connected_ && !settings_.keeps_listening() && port_->is_final(refusal, now)) {
    given_up_ = true;
    inbox_->stop(Inbox::State::refused, port_->refusal_text(peer, refusal));
  } else {
    port_->tell_of_refusal(peer, refusal, now);
  }
}

void ReceivingEnd::deliver(Time now) {
  while (std::optional<Parcel> parcel = receiver_.pop_parcel(now)) inbox_->put(*std::move(parcel), now);
  while (std::optional<TimedFrame> frame = receiver_.pop(now)) inbox_->put(*std::move(frame), now);
}

void ReceivingEnd::send_feedback(Connection& connection, Time now) {
  receiver_.set_own_ssrc(connection.own_ssrc);
  receiver_.set_says_state(connection.proven || !connection.answers_no_signals || connection.credit >= kLowCredit);
  std::optional<Data> feedback = receiver_.feedback(now);
  if (!feedback) return;
  port_->connector().send_control(connection, *std::move(feedback));
  if (!connection.keys || connection.keys->rtcp_packets() < settings_.most_rtcp_packets) return;
  port_->connector().renew(connection);
  port_->tell({Notice::Kind::info, "the SRTCP index is spent, so feedback goes on under a new SSRC"});
}

// Once for each outage.
void ReceivingEnd::warn_of_silence(Time now) {
  const bool silent = now - last_answer_ >= kUnansweredAfter;
  if (std::exchange(warned_of_silence_, silent) || !silent) return;
  const std::string obstacle = port_->send_failure();
  const std::string peer = settings_.connection.text();
  port_->tell({Notice::Kind::network_warning, obstacle.empty()
                                                  ? "no answer from " + peer + ", so calling on"
                                                  : "cannot call " + peer + ", and will keep trying: " + obstacle});
}

std::optional<Time> ReceivingEnd::run_once() {
  std::unique_lock lock(mutex_);
  // Deadlines are checked against each packet's arrival time, so that a thread that runs late does not give up on a
  // frame whose packets are still in the socket.
  const bool read_all = port_->receive([this](Time time) { deliver(time); });
  const Time now = monotonic_time();
  if (read_all) deliver(now);
  if (connection_ != nullptr) {
    last_answer_ = std::max(last_answer_, connection_->last_heard);
    send_feedback(*connection_, now);
  } else {
    static_cast<void>(receiver_.feedback(now));
  }
  if (given_up_) return std::nullopt;
  port_->connector().set_receiver(receiver_.state());
  const Time next = port_->advance(now - last_answer_ < kPeerSilence, now);
  if (port_->calls()) warn_of_silence(now);
  const Time deadline = read_all ? std::min(receiver_.deadline().value_or(next), next) : now;
  const std::vector<Notice> notices = port_->take_notices();
  lock.unlock();
  for (const Notice& notice : notices) notify_(notice);
  return deadline;
}

}  // namespace tpc::link
