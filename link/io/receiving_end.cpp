#include "link/io/receiving_end.h"

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// What may wait for a pipeline that is slow or paused, besides its latency. Past any of these, the oldest frame is
// dropped.
constexpr Time kLongestWait = 500ms;
constexpr size_t kMostWaitingFrames = 4096;
constexpr size_t kMostWaitingBytes = 2 * kMaxFrameSize;

constexpr Time kWarningInterval = 10s;

Receiver receiver_for(u32 ssrc, const ReceivingSettings& settings, bool reads_gcm) {
  Receiver receiver(ssrc, std::chrono::milliseconds(settings.latency_ms));
  receiver.set_formats(settings.readable_format(), settings.wanted_format);
  receiver.set_reads_gcm(reads_gcm);
  return receiver;
}

}  // namespace

std::unique_ptr<ReceivingEnd> ReceivingEnd::open(const ReceivingSettings& settings, NoticeHandler notify,
                                                 OpenError& error) {
  const u32 ssrc = unpredictable();
  std::optional<SharedKey> encryption;
  if (!prepare_encryption(settings.key, ssrc, encryption, error)) return nullptr;
  std::string cause;
  std::unique_ptr<Socket> socket = Socket::bind(settings.address, settings.port, cause);
  if (!socket) {
    error = {OpenError::Kind::network,
             "cannot listen on " + settings.address + " port " + std::to_string(settings.port) + ": " + cause};
    return nullptr;
  }
  if (!cause.empty())
    notify({Notice::Kind::address_warning, "waiting to listen on " + settings.address + ": " + cause});
  notify({Notice::Kind::info, "listening on " + settings.address + " port " + std::to_string(socket->port())});
  return std::make_unique<ReceivingEnd>(std::move(notify), std::move(socket), ssrc, settings, std::move(encryption));
}

ReceivingEnd::ReceivingEnd(NoticeHandler notify, std::unique_ptr<Socket> socket, u32 ssrc,
                           const ReceivingSettings& settings, std::optional<SharedKey> encryption)
    : notify_(std::move(notify)),
      settings_(settings),
      socket_(std::move(socket)),
      receiver_(receiver_for(ssrc, settings, encryption && encryption->has_gcm())),
      encryption_(std::move(encryption)),
      thread_(*socket_, [this] { return run_once(); }) {}

// Returns why the datagram was refused, if that is worth a warning.
const char* ReceivingEnd::accept(Incoming& incoming) {
  const std::optional<u32> ssrc = sender_ssrc(incoming.bytes);
  if (!ssrc) return nullptr;
  const Origin origin = incoming.route.origin(*ssrc);
  if (!receiver_.admits(origin, incoming.time)) return nullptr;
  const bool media = !is_rtcp(incoming.bytes);
  const Srtp::Verdict verdict = encryption_ ? encryption_->unprotect(incoming.bytes) : Srtp::Verdict::genuine;
  if (verdict == Srtp::Verdict::genuine && receiver_.receive(incoming.bytes, origin, incoming.time)) {
    sender_route_ = incoming.route;
    if (std::exchange(sender_, origin) != origin)
      notices_.push_back(
          {Notice::Kind::info, "the sender is " + sender_route_.text() + ", with SSRC " + std::to_string(*ssrc)});
    return nullptr;
  }
  // While a sender gets through, a bad packet in its name is damage, which parity deals with.
  if (!media || verdict == Srtp::Verdict::replayed || receiver_.has_sender(incoming.time)) return nullptr;
  if (verdict == Srtp::Verdict::forged) return "wrong key: the sender has another key, or none";
  return encryption_ ? "it is not a TPC stream that this release reads"
                     : "it is not a TPC stream that this release reads, or it is encrypted and needs a key";
}

void ReceivingEnd::warn_of_refusal(const char* cause) {
  if (incoming_.time < next_warning_) return;
  next_warning_ = incoming_.time + kWarningInterval;
  notices_.push_back({Notice::Kind::sender_warning, "dropping what " + incoming_.route.text() + " sends: " + cause});
}

void ReceivingEnd::deliver(Time now) {
  const Time longest = kLongestWait + std::max<Time>(playout_delay_, std::chrono::milliseconds(settings_.latency_ms));
  while (std::optional<TimedFrame> timed = receiver_.pop(now)) {
    waiting_bytes_ += timed->frame.bytes.size();
    frames_.push_back(*std::move(timed));
    while (frames_.back().time - frames_.front().time > longest || frames_.size() > kMostWaitingFrames ||
           waiting_bytes_ > kMostWaitingBytes) {
      waiting_bytes_ -= frames_.front().frame.bytes.size();
      frames_.pop_front();
      dropped_ = true;
    }
    changed_.notify_all();
  }
}

// The sender takes the new SSRC for a new receiver, and goes on.
void ReceivingEnd::renew_ssrc_if_spent() {
  if (!encryption_ || encryption_->rtcp_packets() < settings_.most_rtcp_packets) return;
  if (const u32 ssrc = unpredictable(); encryption_->renew(ssrc)) {
    receiver_.set_own_ssrc(ssrc);
    notices_.push_back({Notice::Kind::info, "the SRTCP index is spent, so feedback goes on under a new SSRC"});
  }
}

void ReceivingEnd::set_playout_delay(Time delay) {
  const std::lock_guard lock(mutex_);
  playout_delay_ = delay;
}

std::optional<Time> ReceivingEnd::run_once() {
  std::unique_lock lock(mutex_);
  int count = 0;
  // Deadlines are checked against each packet's arrival time, so that a thread that runs late does not give up on a
  // frame whose packets are still in the socket.
  for (; count < kMostDatagrams && socket_->receive(incoming_); ++count) {
    if (const char* cause = accept(incoming_)) warn_of_refusal(cause);
    deliver(incoming_.time);
  }
  const Time now = monotonic_time();
  if (count < kMostDatagrams) deliver(now);
  while (std::optional<Data> feedback = receiver_.feedback(now)) {
    if (!encryption_ || encryption_->protect_rtcp(*feedback)) socket_->reply(*feedback, sender_route_);
    renew_ssrc_if_spent();
  }
  const std::optional<Time> deadline = count < kMostDatagrams ? receiver_.deadline() : now;
  const std::vector<Notice> notices = std::exchange(notices_, {});
  lock.unlock();
  for (const Notice& notice : notices) notify_(notice);
  return deadline;
}

std::optional<ReceivingEnd::Taken> ReceivingEnd::take() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return interrupted_ || !frames_.empty(); });
  if (interrupted_) return std::nullopt;
  TimedFrame timed = std::move(frames_.front());
  frames_.pop_front();
  waiting_bytes_ -= timed.frame.bytes.size();
  return Taken{std::move(timed), std::exchange(dropped_, false)};
}

void ReceivingEnd::set_interrupted(bool interrupted) {
  const std::lock_guard lock(mutex_);
  interrupted_ = interrupted;
  changed_.notify_all();
}

}  // namespace tpc::link
