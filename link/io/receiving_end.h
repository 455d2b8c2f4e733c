// A receiver on a socket, with a thread that keeps feedback going however slow its reader is.
#pragma once

#include "link/io/inbox.h"
#include "link/io/port.h"

namespace tpc::link {

// Any thread may call it.
class ReceivingEnd final : private ConnectionHandler {
 public:
  // Sets `error` and returns null if it cannot.
  static std::unique_ptr<ReceivingEnd> open(const ReceivingSettings& settings, NoticeHandler notify, OpenError& error);

  ReceivingEnd(const ReceivingSettings& settings, NoticeHandler notify);
  ~ReceivingEnd() override;

  template <class Use>
  auto with_receiver(const Use& use) {
    const std::lock_guard lock(mutex_);
    return use(receiver_);
  }

  [[nodiscard]] const std::shared_ptr<Inbox>& inbox() const { return inbox_; }
  [[nodiscard]] int port() const { return port_->socket().port(); }

 private:
  void transmit(Data& datagram, const Route& route) override { port_->send({&datagram, 1}, route); }
  void opened(Connection& connection, Time now) override;
  void moved(Connection& connection, bool to_other_host) override;
  void closed(Connection& connection, const char* cause) override;
  void received(Connection& connection, Bytes packet, Time time) override;
  void ended(Connection& connection) override;
  void refused(const Route& peer, Refusal refusal, Time now) override;

  std::optional<Time> run_once();
  void deliver(Time now);
  void send_feedback(Connection& connection, Time now);
  void warn_of_silence(Time now);

  NoticeHandler notify_;
  ReceivingSettings settings_;
  std::shared_ptr<Inbox> inbox_;

  std::mutex mutex_;
  std::unique_ptr<Port> port_;
  Receiver receiver_;
  Connection* connection_ = nullptr;
  bool ever_connected_ = false;
  bool given_up_ = false;  // It calls no more.
  Time last_answer_;
  bool warned_of_silence_ = false;
  std::optional<SocketThread> thread_;
};

}  // namespace tpc::link
