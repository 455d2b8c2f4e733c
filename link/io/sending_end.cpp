#include "link/io/sending_end.h"
#include <system_error>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

constexpr Time kLongestDrain = 3s;

}  // namespace

std::unique_ptr<SendingEnd> SendingEnd::open(const SendingSettings& settings, NoticeHandler notify, OpenError& error) {
  // Streams under one key must never share an SSRC and a packet index, so the index too starts at random.
  const i64 first_rollovers = 1 + (unpredictable() >> 1);
  const SenderSettings chosen{.mtu = settings.mtu,
                              .trailer_size = settings.key ? kSrtpTrailerSize : 0,
                              .limits = settings.limits(),
                              .ssrc = unpredictable(),
                              .first_index = first_rollovers << 16 | static_cast<u16>(unpredictable()),
                              .first_timestamp = unpredictable()};
  std::optional<SharedKey> encryption;
  if (!prepare_encryption(settings.key, chosen.ssrc, encryption, error)) return nullptr;
  std::string cause;
  std::unique_ptr<Socket> socket = Socket::open(cause);
  Result<Sender> sender = Sender::create(chosen, monotonic_time());
  if (!socket || !sender.ok()) {
    error = {OpenError::Kind::network, "cannot send to " + settings.host + " port " + std::to_string(settings.port) +
                                           ": " + (socket ? sender.status().message() : cause)};
    return nullptr;
  }
  return std::make_unique<SendingEnd>(std::move(socket), settings, std::move(notify), *std::move(sender),
                                      std::move(encryption));
}

SendingEnd::SendingEnd(std::unique_ptr<Socket> socket, const SendingSettings& settings, NoticeHandler notify,
                       Sender sender, std::optional<SharedKey> encryption)
    : notify_(std::move(notify)),
      socket_(std::move(socket)),
      destination_(settings.host, settings.port, socket_->is_ipv6()),
      sender_(std::move(sender)),
      encryption_(std::move(encryption)) {
  thread_.emplace(*socket_, [this] { return run_once(); });
}

SendingEnd::~SendingEnd() {
  thread_.reset();
  Data goodbye = sender_.goodbye();
  const std::optional<Route> route = destination_.answer().route;
  if (route && sender_.stats().packets > 0 && (!encryption_ || encryption_->protect_rtcp(goodbye)))
    socket_->send({&goodbye, 1}, *route);
}

std::optional<Time> SendingEnd::run_once() {
  std::unique_lock lock(mutex_);
  const std::optional<Route> route = destination_.answer().route;
  for (int count = 0; count < kMostDatagrams && socket_->receive(incoming_); ++count) {
    if (!route || incoming_.route.origin(0) != route->origin(0)) continue;
    if (encryption_ && encryption_->unprotect(incoming_.bytes) != Srtp::Verdict::genuine) continue;
    sender_.receive(incoming_.bytes, incoming_.time);
  }
  send_due(route);
  destination_.keep_fresh(route && send_error_ == 0 && !sender_.stats().timed_out, monotonic_time());
  if (sender_.drained()) drained_.notify_all();
  const std::optional<Time> deadline = sender_.deadline(monotonic_time());
  const std::optional<u32> receiver_ssrc = sender_.receiver_ssrc();
  const bool lacks_picture = sender_.take_lack_of_picture();
  lock.unlock();
  tell_of_peers(route, receiver_ssrc);
  if (lacks_picture) notify_({Notice::Kind::picture_wanted, "a viewer needs the picture of a still source"});
  return deadline;
}

void SendingEnd::tell_of_peers(const std::optional<Route>& route, std::optional<u32> receiver_ssrc) {
  if (!route) return;
  if (std::exchange(told_destination_, route->origin(0)) != route->origin(0))
    notify_({Notice::Kind::info, "sending to " + route->text()});
  if (std::exchange(told_receiver_, receiver_ssrc) != receiver_ssrc)
    notify_({Notice::Kind::info, "a receiver answers, with SSRC " + std::to_string(receiver_ssrc.value_or(0))});
}

// Swapping keeps every buffer's memory, so a datagram allocates nothing. Without a route, datagrams are lost.
void SendingEnd::send_due(const std::optional<Route>& route) {
  const SenderStats stats = sender_.stats();
  const bool gcm = stats.reads_gcm && !stats.timed_out;  // The next receiver may be one of release 1.0.0.
  size_t count = 0;
  const auto flush = [&] {
    if (count > 0) send_error_ = socket_->send(std::span(batch_).first(std::exchange(count, 0)), *route);
  };
  while (sender_.pop(monotonic_time(), next_)) {
    if (!route || (encryption_ && !encryption_->protect_rtp(next_.bytes, next_.index, gcm))) continue;
    batch_.at(count++).swap(next_.bytes);
    if (count == batch_.size()) flush();
  }
  flush();
}

void SendingEnd::skip(Bytes frame) {
  const std::lock_guard lock(mutex_);
  sender_.skip(frame, monotonic_time());
}

void SendingEnd::note_gap() {
  const std::lock_guard lock(mutex_);
  sender_.note_gap();
}

std::string SendingEnd::send_failure() {
  const std::lock_guard lock(mutex_);
  if (send_error_ != 0) return std::generic_category().message(send_error_);
  Destination::Answer answer = destination_.answer();
  return answer.route ? std::string() : std::move(answer.error);
}

Result<SentFrame> SendingEnd::push(Bytes frame, const Timing& timing, const RateLimits& limits) {
  return with_sender([&](Sender& sender) {
    sender.set_limits(limits);
    return sender.push(frame, timing, monotonic_time());
  });
}

SendingEnd::ForUpstream SendingEnd::take_upstream_feedback() {
  const std::lock_guard lock(mutex_);
  const Time now = monotonic_time();
  return {sender_.lowest_kbps(now), sender_.take_picture_request(now)};
}

void SendingEnd::demand_key_frame() {
  const std::lock_guard lock(mutex_);
  sender_.demand_key_frame();
}

bool SendingEnd::settled() {
  const std::lock_guard lock(mutex_);
  return sender_.settled();
}

SenderStats SendingEnd::stats() {
  const std::lock_guard lock(mutex_);
  return sender_.stats();
}

void SendingEnd::drain() {
  std::unique_lock lock(mutex_);
  drained_.wait_for(lock, kLongestDrain, [&] { return interrupted_ || sender_.drained(); });
}

void SendingEnd::set_interrupted(bool interrupted) {
  const std::lock_guard lock(mutex_);
  interrupted_ = interrupted;
  drained_.notify_all();
}

}  // namespace tpc::link
