#include "model/shaper.h"

#include <stdexcept>

#include "link/connection/signal.h"

namespace tpc::test {

std::unique_ptr<link::Socket> loopback_socket() {
  std::string error;
  std::unique_ptr<link::Socket> socket = link::Socket::bind("127.0.0.1", 0, error);
  if (!socket) throw std::runtime_error(error);
  return socket;
}

link::Route loopback_route(int port) {
  link::Route route;
  store(&route.peer, sockaddr_in{AF_INET, htons(static_cast<u16>(port)), {htonl(INADDR_LOOPBACK)}, {}});
  route.peer_size = sizeof(sockaddr_in);
  return route;
}

Shaper::Shaper(const PathSettings& path, u32 seed, Observer observer)
    : forward_(path, seed),
      back_({.delay = path.delay}, seed + 1),
      observer_(std::move(observer)),
      front_(loopback_socket()),
      thread_(*front_, [this] { return run_once(); }) {}

void Shaper::set_path(const PathSettings& path) {
  const std::lock_guard lock(mutex_);
  forward_.settings() = path;
  back_.settings().delay = path.delay;
}

void Shaper::rebind() {
  const std::lock_guard lock(mutex_);
  rear_ = loopback_socket();
  front_->wake();
}

void Shaper::take(link::Incoming& incoming, bool homeward) {
  // Feedback from a receiver that has been replaced must not make it the sender.
  const bool newcomer = !homeward && sender_.peer_size > 0 && !incoming.route.same_peer(sender_);
  const std::optional<link::Signal> signal = link::read_signal(incoming.bytes);
  if (newcomer && link::is_rtcp(incoming.bytes) && !(signal && signal->kind == link::Signal::Kind::call)) return;
  const std::optional<Passage> passage = (homeward ? back_ : forward_).send(incoming.bytes.size(), incoming.time);
  if (!homeward) sender_ = incoming.route;
  if (!homeward && observer_) observer_(incoming.bytes, incoming.time, passage);
  if (passage) (homeward ? homeward_ : outward_).push_back({passage->arrival, std::move(incoming.bytes)});
}

std::optional<Time> Shaper::run_once() {
  const std::lock_guard lock(mutex_);
  const int target_port = target_port_;
  link::Incoming incoming;
  while (front_->receive(incoming)) {
    const bool homeward = incoming.route.port() == target_port;
    if (!homeward || !rear_) take(incoming, homeward);
  }
  while (rear_ && rear_->receive(incoming)) take(incoming, true);

  // Nothing wakes the thread for the second socket.
  std::optional<Time> next =
      rear_ ? std::optional(link::monotonic_time() + std::chrono::milliseconds(1)) : std::nullopt;
  const auto release = [&](std::deque<Held>& held, const link::Socket& socket, const link::Route& route) {
    for (; !held.empty() && held.front().due <= link::monotonic_time(); held.pop_front()) {
      if (route.peer.sin6_port != 0) socket.send(held.front().bytes, route);
    }
    if (!held.empty()) next = std::min(held.front().due, next.value_or(Time::max()));
  };
  release(outward_, rear_ ? *rear_ : *front_, loopback_route(target_port));
  release(homeward_, *front_, sender_);
  return next;
}

}  // namespace tpc::test
