#include "sending_end.h"
#include <system_error>

namespace tpc::gst {
namespace {

using namespace std::chrono_literals;

constexpr Time kLongestDrain = 3s;

}  // namespace

std::unique_ptr<SendingEnd> SendingEnd::open(gpointer element, const SendingSettings& settings) {
  // Streams under one key must never share an SSRC and a packet index, so the index too starts at random.
  const i64 first_rollovers = 1 + (unpredictable() >> 1);
  const link::SenderSettings chosen{.mtu = settings.mtu,
                                    .trailer_size = settings.key ? kSrtpTrailerSize : 0,
                                    .limits = settings.limits(),
                                    .ssrc = unpredictable(),
                                    .first_index = first_rollovers << 16 | static_cast<u16>(unpredictable()),
                                    .first_timestamp = unpredictable()};
  std::optional<Encryption> encryption;
  if (!prepare_encryption(element, settings.key, chosen.ssrc, encryption)) return nullptr;
  std::string error;
  std::unique_ptr<Socket> socket = Socket::open(error);
  Result<link::Sender> sender = link::Sender::create(chosen, monotonic_time());
  if (!socket || !sender.ok()) {
    GST_ELEMENT_ERROR(element, RESOURCE, OPEN_WRITE,
                      ("cannot send to %s port %d: %s", settings.host.c_str(), settings.port,
                       socket ? sender.status().message() : error.c_str()),
                      (nullptr));
    return nullptr;
  }
  return std::make_unique<SendingEnd>(std::move(socket), settings, *std::move(sender), std::move(encryption));
}

SendingEnd::SendingEnd(std::unique_ptr<Socket> socket, const SendingSettings& settings, link::Sender sender,
                       std::optional<Encryption> encryption)
    : socket_(std::move(socket)),
      destination_(settings.host, settings.port, socket_->is_ipv6()),
      sender_(std::move(sender)),
      encryption_(std::move(encryption)) {
  thread_.emplace(*socket_, [this] { return step(); });
}

SendingEnd::~SendingEnd() {
  thread_.reset();
  link::Data goodbye = sender_.goodbye();
  const std::optional<Route> route = destination_.answer().route;
  if (route && sender_.stats().packets > 0 && (!encryption_ || encryption_->writer.protect_rtcp(goodbye)))
    socket_->send({&goodbye, 1}, *route);
}

std::optional<Time> SendingEnd::step() {
  const std::lock_guard lock(mutex_);
  const std::optional<Route> route = destination_.answer().route;
  for (int count = 0; count < kMostDatagrams && socket_->receive(incoming_); ++count) {
    if (!route || incoming_.route.origin(0) != route->origin(0)) continue;
    if (encryption_ && encryption_->reader.unprotect(incoming_.bytes) != Srtp::Verdict::genuine) continue;
    sender_.receive(incoming_.bytes, incoming_.time);
  }
  send_due(route);
  destination_.keep_fresh(route && send_error_ == 0 && !sender_.stats().silent, monotonic_time());
  if (sender_.drained()) drained_.notify_all();
  return sender_.deadline(monotonic_time());
}

// Swapping keeps every buffer's memory, so a datagram allocates nothing. Without a route, datagrams are lost.
void SendingEnd::send_due(const std::optional<Route>& route) {
  size_t count = 0;
  const auto flush = [&] {
    if (count > 0) send_error_ = socket_->send(std::span(batch_).first(std::exchange(count, 0)), *route);
  };
  while (sender_.pop(monotonic_time(), next_)) {
    if (!route || (encryption_ && !encryption_->writer.protect_rtp(next_.bytes, next_.index))) continue;
    batch_.at(count++).swap(next_.bytes);
    if (count == batch_.size()) flush();
  }
  flush();
}

void SendingEnd::skip(Bytes frame) {
  const std::lock_guard lock(mutex_);
  sender_.skip(frame, monotonic_time());
}

std::string SendingEnd::obstacle() {
  const std::lock_guard lock(mutex_);
  if (send_error_ != 0) return std::generic_category().message(send_error_);
  Destination::Answer answer = destination_.answer();
  return answer.route ? std::string() : std::move(answer.error);
}

Result<link::SentFrame> SendingEnd::push(Bytes frame, const Timing& timing, const link::RateLimits& limits) {
  std::unique_lock lock(mutex_);
  sender_.set_limits(limits);
  const Result<link::SentFrame> sent = sender_.push(frame, timing, monotonic_time());
  lock.unlock();
  socket_->wake();
  return sent;
}

SendingEnd::ForUpstream SendingEnd::take_news() {
  const std::lock_guard lock(mutex_);
  const Time now = monotonic_time();
  return {sender_.lowest_kbps(now), sender_.take_picture_request(now)};
}

link::SenderStats SendingEnd::stats() {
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

}  // namespace tpc::gst
