// One end's socket, and the caller or listener on it. SendingEnd and ReceivingEnd lock around every call.
#pragma once

#include <map>

#include "link/connection/caller.h"
#include "link/io/destination.h"
#include "link/io/notice.h"
#include "link/io/settings.h"

namespace tpc::link {

// Why the settings cannot open a link, as a phrase; or empty.
[[nodiscard]] std::string fault_of(const ConnectionSettings& settings);

class Port {
 public:
  // Sets `error` and returns null if it cannot. A network that is not there yet is no error. `connector` needs no
  // credentials yet. The handler must outlive the port, and hears nothing before the first call of advance() or
  // receive().
  static std::unique_ptr<Port> open(const ConnectionSettings& settings, ConnectorSettings connector,
                                    ConnectionHandler& handler, OpenError& error);

  Port(const ConnectionSettings& settings, bool sends_media, std::unique_ptr<Socket> socket)
      : settings_(settings), sends_media_(sends_media), socket_(std::move(socket)) {}

  [[nodiscard]] const Socket& socket() const { return *socket_; }
  [[nodiscard]] Connector& connector() { return *connector_; }
  [[nodiscard]] bool calls() const { return caller_ != nullptr; }

  // Hands some of the datagrams that have come to the connector, and calls `after_each` with the time of each. Returns
  // false if more may be waiting.
  bool receive(const std::function<void(Time)>& after_each = {});

  // `heard`: the peer answers. Returns when to call it again.
  Time advance(bool heard, Time now);

  void send(std::span<Data> datagrams, const Route& route);

  // Why a caller's datagrams cannot leave this machine, as a phrase; or empty.
  [[nodiscard]] std::string send_failure() const;

  // Notices wait here until the lock is released. Each kind of refusal is told at most every ten seconds.
  void tell(Notice notice) { notices_.push_back(std::move(notice)); }
  void tell_of_refusal(const Route& peer, Refusal refusal, Time now);

  // A full listener may still hold the place of this very caller, from before a restart.
  bool is_final(Refusal refusal, Time now);
  [[nodiscard]] std::string refusal_text(const Route& peer, Refusal refusal) const;
  std::vector<Notice> take_notices() { return std::exchange(notices_, {}); }

 private:
  ConnectionSettings settings_;
  bool sends_media_;
  std::unique_ptr<Socket> socket_;
  std::unique_ptr<Destination> destination_;
  std::unique_ptr<Connector> connector_;
  Caller* caller_ = nullptr;
  Route told_route_;
  int send_error_ = 0;
  Incoming incoming_;
  std::vector<Notice> notices_;
  std::map<Refusal, Time> next_warnings_;
  Time full_since_{};
  std::optional<Time> last_full_;
};

}  // namespace tpc::link
