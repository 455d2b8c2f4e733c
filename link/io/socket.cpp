#include "link/io/socket.h"

#include <netdb.h>
#include <netinet/udp.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cassert>
#include <cerrno>
#include <system_error>
#include <vector>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// The kernel grants what its limit allows.
constexpr int kBufferSize = 4 << 20;

// A kernel timestamp older than this more likely means that the wall clock was stepped.
constexpr Time kGreatestAge = 500ms;

constexpr size_t kLargestSegmented = 65000;

struct ControlBuffer {
  alignas(cmsghdr) std::array<u8, 256> bytes{};
};

void set_option(const Descriptor& socket, int level, int name, int value) {
  setsockopt(socket.get(), level, name, &value, sizeof value);
}

// Returns null, with errno set, if there is no socket or `prepare` fails on it.
std::unique_ptr<Socket> open_socket(int family, const std::function<bool(const Descriptor&)>& prepare) {
  Descriptor alarm(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC));
  Descriptor socket(::socket(family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (alarm.get() < 0 || socket.get() < 0) return nullptr;
  set_option(socket, SOL_SOCKET, SO_RCVBUF, kBufferSize);
  set_option(socket, SOL_SOCKET, SO_SNDBUF, kBufferSize);
  set_option(socket, SOL_SOCKET, SO_TIMESTAMPNS, 1);
  if (family == AF_INET) {
    set_option(socket, IPPROTO_IP, IP_PKTINFO, 1);
  } else {
    set_option(socket, IPPROTO_IPV6, IPV6_RECVPKTINFO, 1);
    set_option(socket, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  }
  return prepare(socket) ? std::make_unique<Socket>(std::move(socket), std::move(alarm)) : nullptr;
}

sockaddr_in6 local_address(const Descriptor& socket) {
  sockaddr_in6 local{};
  socklen_t size = sizeof local;
  getsockname(socket.get(), reinterpret_cast<sockaddr*>(&local), &size);
  return local;
}

template <class Info>
void add_control(msghdr& message, int level, int type, const Info& info) {
  auto* header = reinterpret_cast<cmsghdr*>(static_cast<u8*>(message.msg_control) + message.msg_controllen);
  message.msg_controllen += CMSG_SPACE(sizeof info);
  header->cmsg_level = level;
  header->cmsg_type = type;
  header->cmsg_len = CMSG_LEN(sizeof info);
  store(CMSG_DATA(header), info);
}

// How many of the first datagrams the kernel can make from one buffer: they have one size, or the last is shorter.
size_t segments_in(std::span<const Data> datagrams) {
  const size_t size = datagrams[0].size();
  size_t count = 1;
  while (count < datagrams.size() && datagrams[count - 1].size() == size && datagrams[count].size() <= size &&
         !datagrams[count].empty() && (count + 1) * size <= kLargestSegmented)
    ++count;
  return count;
}

void read_control(msghdr& message, Incoming& incoming) {
  for (cmsghdr* header = CMSG_FIRSTHDR(&message); header != nullptr; header = CMSG_NXTHDR(&message, header)) {
    const auto is = [&](int level, int type) { return header->cmsg_level == level && header->cmsg_type == type; };
    if (is(IPPROTO_IP, IP_PKTINFO)) incoming.route.local4 = load<in_pktinfo>(CMSG_DATA(header));
    if (is(IPPROTO_IPV6, IPV6_PKTINFO)) incoming.route.local6 = load<in6_pktinfo>(CMSG_DATA(header));
    if (is(SOL_SOCKET, SCM_TIMESTAMPNS)) {
      const auto stamp = load<timespec>(CMSG_DATA(header));
      const Time age = std::chrono::system_clock::now().time_since_epoch() - std::chrono::seconds(stamp.tv_sec) -
                       Time(stamp.tv_nsec);
      if (age > Time::zero() && age < kGreatestAge) incoming.time = monotonic_time() - age;
    }
  }
}

}  // namespace

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

std::vector<Route> resolve(const std::string& host, int port, bool numeric_only, std::string& error) {
  addrinfo hints{};
  hints.ai_flags = numeric_only ? AI_NUMERICHOST : 0;
  hints.ai_socktype = SOCK_DGRAM;
  addrinfo* list = nullptr;
  if (const int result = getaddrinfo(host.c_str(), std::to_string(port).c_str(), &hints, &list); result != 0) {
    error = gai_strerror(result);
    return {};
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(list, freeaddrinfo);
  std::vector<Route> routes;
  for (const addrinfo* entry = list; entry != nullptr; entry = entry->ai_next) {
    Route& route = routes.emplace_back();
    route.peer_size = std::min<socklen_t>(entry->ai_addrlen, sizeof route.peer);
    std::memcpy(&route.peer, entry->ai_addr, route.peer_size);
  }
  std::stable_partition(routes.begin(), routes.end(), [](const Route& r) { return r.peer.sin6_family == AF_INET; });
  return routes;
}

std::unique_ptr<Socket> Socket::open(std::string& error) {
  for (const int family : {AF_INET6, AF_INET}) {
    if (auto socket = open_socket(family, [](const Descriptor& /*socket*/) { return true; })) return socket;
  }
  error = std::generic_category().message(errno);
  return nullptr;
}

std::unique_ptr<Socket> Socket::bind(const std::string& address, int port, std::string& error) {
  const std::vector<Route> choices = resolve(address, port, false, error);
  for (const bool absent : {false, true}) {
    for (const Route& choice : choices) {
      std::unique_ptr<Socket> bound = open_socket(choice.peer.sin6_family, [&](const Descriptor& socket) {
        set_option(socket, IPPROTO_IP, IP_FREEBIND, absent ? 1 : 0);
        return ::bind(socket.get(), reinterpret_cast<const sockaddr*>(&choice.peer), choice.peer_size) == 0;
      });
      const int failure = bound ? 0 : errno;
      error = !bound ? std::generic_category().message(failure) : absent ? "this machine has no such address" : "";
      if (bound || failure == EADDRINUSE) return bound;
    }
  }
  return nullptr;
}

// A kernel before 4.18 would send a run as one long datagram.
Socket::Socket(Descriptor socket, Descriptor alarm) : socket_(std::move(socket)), wake_fd_(std::move(alarm)) {
  int size = 0;
  socklen_t length = sizeof size;
  segments_ = getsockopt(socket_.get(), SOL_UDP, UDP_SEGMENT, &size, &length) == 0;
}

int Socket::port() const { return ntohs(local_address(socket_).sin6_port); }

bool Socket::is_ipv6() const { return local_address(socket_).sin6_family == AF_INET6; }

// Returns errno, or 0.
int Socket::send_as_one(std::span<Data> datagrams, Route route) const {
  std::array<iovec, kMostAtOnce> parts{};
  for (size_t i = 0; i < datagrams.size(); ++i) parts.at(i) = {datagrams[i].data(), datagrams[i].size()};
  ControlBuffer control;
  msghdr message{&route.peer, route.peer_size, parts.data(), datagrams.size(), control.bytes.data(), 0, 0};
  if (route.local4) {
    add_control(message, IPPROTO_IP, IP_PKTINFO, in_pktinfo{0, route.local4->ipi_spec_dst, {}});
  } else if (route.local6) {
    add_control(message, IPPROTO_IPV6, IPV6_PKTINFO, in6_pktinfo{route.local6->ipi6_addr, 0});
  }
  if (datagrams.size() > 1) add_control(message, SOL_UDP, UDP_SEGMENT, static_cast<u16>(datagrams[0].size()));
  return sendmsg(socket_.get(), &message, 0) < 0 ? errno : 0;
}

// With segmentation offload, a run of datagrams goes through the network stack once. It fails on some devices, and for
// datagrams that need fragments.
int Socket::send(std::span<Data> datagrams, const Route& route) const {
  assert(datagrams.size() <= kMostAtOnce);
  int failure = 0;
  while (!datagrams.empty()) {
    const size_t count = segments_ ? segments_in(datagrams) : 1;
    failure = send_as_one(datagrams.first(count), route);
    if (count > 1 && (failure == EIO || failure == EINVAL || failure == EMSGSIZE)) {
      failure = send_as_one(datagrams.first(1), route);
      if (failure == 0) segments_ = false;
      datagrams = datagrams.subspan(1);
    } else {
      datagrams = datagrams.subspan(count);
    }
  }
  // A full queue is congestion, which the receiver's reports show.
  return failure == EAGAIN || failure == ENOBUFS ? 0 : failure;
}

bool Socket::receive(Incoming& incoming) {
  iovec part{scratch_.data(), scratch_.size()};
  ControlBuffer control;
  Route& route = incoming.route = {};
  msghdr message{&route.peer, sizeof route.peer, &part, 1, control.bytes.data(), control.bytes.size(), 0};
  const ssize_t size = recvmsg(socket_.get(), &message, 0);
  if (size < 0) return false;
  route.peer_size = message.msg_namelen;
  incoming.bytes.assign(scratch_.begin(), scratch_.begin() + size);
  incoming.time = monotonic_time();
  read_control(message, incoming);
  return true;
}

void Socket::wait(std::optional<Time> deadline) const {
  const Time now = monotonic_time();
  const Time left = std::max(deadline.value_or(now), now) - now;
  const timespec timeout{static_cast<time_t>(left / 1s), static_cast<long>((left % 1s).count())};
  std::array<pollfd, 2> watched{{{socket_.get(), POLLIN, 0}, {wake_fd_.get(), POLLIN, 0}}};
  ppoll(watched.data(), watched.size(), deadline ? &timeout : nullptr, nullptr);
  eventfd_t count = 0;
  if (watched[1].revents != 0) eventfd_read(wake_fd_.get(), &count);
}

void Socket::wake() const { eventfd_write(wake_fd_.get(), 1); }

SocketThread::SocketThread(const Socket& socket, std::function<std::optional<Time>()> run_once)
    : socket_(socket), thread_([this, run_once = std::move(run_once)] {
        while (!stopping_) socket_.wait(run_once());
      }) {}

SocketThread::~SocketThread() {
  stopping_ = true;
  socket_.wake();
  thread_.join();
}

}  // namespace tpc::link
