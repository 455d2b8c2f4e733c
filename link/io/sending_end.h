// A sender for each viewer on one socket, with a thread that paces their packets and reads their feedback.
#pragma once

#include <array>
#include <condition_variable>
#include <mutex>

#include "link/io/encoder_pool.h"
#include "link/io/port.h"
#include "link/parcels/held_data.h"
#include "link/sender.h"

namespace tpc::link {

struct SendingStats {
  // Counters are sums over all viewers, past ones too. The rest is of the viewer who has been there longest. It has
  // timed out if the end calls and nobody answers.
  SenderStats link{};
  u32 viewers = 0;  // Those that answer.
};

struct ViewerStats {
  Route route;
  SenderStats link;
};

// Any thread may call it.
class SendingEnd final : public AudienceHost, private ConnectionHandler {
 public:
  // Sets `error` and returns null if it cannot. A network that is not there yet is no error: see send_failure().
  static std::unique_ptr<SendingEnd> open(const SendingSettings& settings, NoticeHandler notify, OpenError& error);

  SendingEnd(const SendingSettings& settings, NoticeHandler notify);
  ~SendingEnd() override { close(); }

  // Tells the viewers, and stops the thread. No notice comes after it, and nothing more is sent.
  void close();

  void with_audience(const std::function<void(Audience&)>& use) override;

  // Call it before each frame or picture. `origin` is as in FrameClock::set_origin().
  void prepare(const RateLimits& limits, Time origin);

  // Cuts the frame for each viewer.
  Result<SentFrame> push(Bytes frame, const Timing& timing);

  // Sound or data. A caller that has no connection keeps data for its next.
  Status send(Parcel parcel);

  // Says that the video has ended, until more is sent. It returns when the viewers have all that was sent, or are given
  // up, or when `interrupted` is set. With `announces`, they are told of the end then, and otherwise by close().
  void finish(bool announces, const std::atomic<bool>& interrupted);

  // Returns whether there is a viewer to send to. It waits for one until `timeout`, or a refusal.
  bool await_viewer(Time timeout);

  // Why the listener has refused this end's last call, as a phrase; or empty.
  [[nodiscard]] std::string refusal();

  [[nodiscard]] SendingStats stats();
  [[nodiscard]] std::vector<ViewerStats> viewer_stats();
  [[nodiscard]] std::string send_failure();
  [[nodiscard]] int port() const { return port_->socket().port(); }

 private:
  struct Outlet {
    Connection* connection;
    Sender sender;
    Time deadline{};
    std::optional<u32> told_receiver{};
    int ends_sent = 0;
    Time next_end{};
    bool finished = false;
  };

  void transmit(Data& datagram, const Route& route) override { port_->send({&datagram, 1}, route); }
  void opened(Connection& connection, Time now) override;
  void moved(Connection& connection, bool to_other_host) override;
  void closed(Connection& connection, const char* cause) override;
  void received(Connection& connection, Bytes packet, Time time) override;
  void ended(Connection& connection) override;
  void refused(const Route& peer, Refusal refusal, Time now) override;

  std::optional<Time> run_once();
  void serve(Outlet& outlet);
  void announce_end(Outlet& outlet, Time ended_at, Time now);
  void resume();
  void wake();

  NoticeHandler notify_;
  SendingSettings settings_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::unique_ptr<Port> port_;
  std::map<u32, Outlet> outlets_;  // By their connections' ids.
  std::vector<Outlet*> by_age_;
  Audience audience_;
  RateLimits limits_;
  Time origin_{};
  bool all_due_ = false;
  bool closed_ = false;
  std::optional<Time> ended_at_;
  bool announces_ = false;
  SenderStats past_;
  std::string refusal_;
  HeldData held_;
  Time alone_since_;
  Datagram next_;
  std::array<Data, Socket::kMostAtOnce> batch_;
  std::optional<SocketThread> thread_;
};

}  // namespace tpc::link
