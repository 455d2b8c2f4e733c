// The viewers of a tpwebsink, and the thread that serves them.
#pragma once

#include <future>
#include <list>
#include <map>

#include "link/io/encoder_pool.h"
#include "link/io/notice.h"
#include "link/websocket/web_viewer.h"
#include "web/http_server.h"

namespace tpc::gst {

struct WebSettings {
  HttpSettings http{};
  u32 max_kbps = 0;
  link::AudienceLimits audience{};
  link::LiveEncoderSettings encoder{};
};

struct WebViewerStats {
  std::string host;
  int port;
  u32 kbps;
  Time round_trip;
  Time delay;
};

// Any thread may call it.
class WebEnd final : public link::AudienceHost {
 public:
  // Sets `error` and returns null if it cannot.
  static std::shared_ptr<WebEnd> open(const WebSettings& settings, link::NoticeHandler notify, link::OpenError& error);

  // The one of this process that is open there, for a sink with sound.
  static std::shared_ptr<WebEnd> find(const HttpSettings& settings);

  WebEnd(const WebSettings& settings, link::NoticeHandler notify);
  ~WebEnd() override { close(); }

  // No notice comes after it.
  void close();

  void with_audience(const std::function<void(link::Audience&)>& use) override;

  // Call it before each frame or picture. `origin` is as in FrameClock::set_origin().
  void prepare(u32 max_kbps, Time origin);
  void send_sound(const link::Parcel& parcel);

  // Tells viewers that the stream has ended, until more is sent. It waits a moment for them to hear it.
  void finish(const std::atomic<bool>& interrupted);

  [[nodiscard]] int port() const { return port_; }
  [[nodiscard]] bool is_local() const { return local_; }
  [[nodiscard]] std::vector<WebViewerStats> viewer_stats();

 private:
  struct Watcher {
    std::unique_ptr<WebSocket> socket;
    std::unique_ptr<link::WebViewer> viewer{};  // Null once the socket is being closed.
    Time closing_since{};
  };

  void run(std::promise<std::string>& started);
  void admit(std::unique_ptr<WebSocket> socket, Gate::Verdict verdict);
  void take_message(Watcher& watcher, Bytes message);
  void serve();
  void dismiss(Watcher& watcher, const char* cause);
  void warn(const char* text);

  const WebSettings settings_;
  link::NoticeHandler notify_;
  std::unique_ptr<GMainContext, void (*)(GMainContext*)> context_{g_main_context_new(), g_main_context_unref};
  int port_ = 0;
  bool local_ = false;
  std::atomic<bool> stopping_ = false;

  // The lock guards all below, but only the thread changes the list, and it uses the sockets without the lock.
  std::mutex mutex_;
  std::condition_variable changed_;
  std::list<Watcher> watchers_;
  link::Audience audience_;
  u32 max_kbps_;
  Time origin_{};
  bool ended_ = false;
  Time next_tick_{};
  std::vector<link::Notice> notices_;
  std::map<const char*, Time> next_warnings_;
  std::thread thread_;
};

}  // namespace tpc::gst
