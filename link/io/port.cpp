#include "link/io/port.h"

#include <system_error>

#include "link/connection/listener.h"

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// The most datagrams that a thread reads before it releases its lock, so that a flood cannot starve other callers.
constexpr int kMostDatagrams = 64;

constexpr Time kWarningInterval = 10s;

// A lookup ends on another thread, and wakes nobody.
constexpr Time kLookupPoll = 100ms;

}  // namespace

std::string fault_of(const ConnectionSettings& settings) {
  if (!settings.uri_fault.empty()) return settings.uri_fault;
  if (settings.mode == Mode::caller && settings.port == 0) return "a caller needs a port other than 0";
  return Credentials::fault_of(settings.key, settings.passphrase);
}

std::unique_ptr<Port> Port::open(const ConnectionSettings& settings, ConnectorSettings connector,
                                 ConnectionHandler& handler, OpenError& error) {
  error = {OpenError::Kind::bad_settings, fault_of(settings)};
  if (!error.text.empty()) return nullptr;
  std::optional<Credentials> credentials = Credentials::create(settings.key, settings.passphrase);
  if (!credentials) {
    error = {OpenError::Kind::crypto_library, "libsrtp or OpenSSL cannot start a session"};
    return nullptr;
  }
  connector.credentials = *std::move(credentials);

  const bool calls = settings.mode == Mode::caller;
  std::string cause;
  std::unique_ptr<Socket> socket = calls ? Socket::open(cause) : Socket::bind(settings.address, settings.port, cause);
  if (!socket) {
    error = {OpenError::Kind::network,
             (calls ? "cannot send to " : "cannot listen on ") + settings.text() + ": " + cause};
    return nullptr;
  }
  auto port = std::make_unique<Port>(settings, connector.sends_media, std::move(socket));
  if (calls) {
    port->destination_ = std::make_unique<Destination>(settings.host, settings.port, port->socket_->is_ipv6());
    auto caller = std::make_unique<Caller>(std::move(connector), handler);
    port->caller_ = caller.get();
    port->connector_ = std::move(caller);
  } else {
    port->connector_ = std::make_unique<Listener>(std::move(connector), handler);
    if (!cause.empty())
      port->tell({Notice::Kind::network_warning, "waiting to listen on " + settings.address + ": " + cause});
    port->tell(
        {Notice::Kind::info, "listening on " + settings.address + " port " + std::to_string(port->socket_->port())});
  }
  return port;
}

bool Port::receive(const std::function<void(Time)>& after_each) {
  for (int count = 0; count < kMostDatagrams; ++count) {
    if (!socket_->receive(incoming_)) return true;
    connector_->receive(incoming_);
    if (after_each) after_each(incoming_.time);
  }
  return false;
}

Time Port::advance(bool heard, Time now) {
  if (!calls()) return connector_->advance(now);
  const std::optional<Route> route = destination_->answer().route;
  destination_->keep_fresh(route && heard && send_error_ == 0, now);
  if (!route) return std::min(connector_->advance(now), now + kLookupPoll);
  caller_->set_route(*route);
  if (!std::exchange(told_route_, *route).same_peer(*route))
    tell({Notice::Kind::info, (sends_media_ ? "sending to " : "calling ") + route->text()});
  return connector_->advance(now);
}

// Without a route, datagrams are lost.
void Port::send(std::span<Data> datagrams, const Route& route) {
  if (route.peer_size > 0 && !datagrams.empty()) send_error_ = socket_->send(datagrams, route);
}

std::string Port::send_failure() const {
  if (!calls()) return "";
  if (send_error_ != 0) return std::generic_category().message(send_error_);
  Destination::Answer answer = destination_->answer();
  return answer.route ? std::string() : std::move(answer.error);
}

std::string Port::refusal_text(const Route& peer, Refusal refusal) const {
  if (!calls()) return "refusing " + peer.text() + ": " + told_by_listener(refusal, sends_media_);
  const bool listener_sends = refusal == Refusal::same_role ? sends_media_ : !sends_media_;
  return settings_.text() + " refuses the call: " + told_to_caller(refusal, listener_sends);
}

bool Port::is_final(Refusal refusal, Time now) {
  if (refusal != Refusal::full) return true;
  if (const std::optional<Time> last = std::exchange(last_full_, now); !last || now - *last > kWarningInterval)
    full_since_ = now;
  return now - full_since_ >= kViewerYieldsAfter;
}

void Port::tell_of_refusal(const Route& peer, Refusal refusal, Time now) {
  Time& next = next_warnings_[refusal];
  if (now < next) return;
  next = now + kWarningInterval;
  tell({Notice::Kind::access_warning, refusal_text(peer, refusal)});
}

}  // namespace tpc::link
