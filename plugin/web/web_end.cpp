#include "web/web_end.h"

#include "gobject/shared.h"
#include "link/congestion/target_rate.h"
#include "link/io/socket.h"

namespace tpc::gst {
namespace {

using namespace std::chrono_literals;
using link::monotonic_time;
using link::Notice;

constexpr Time kTick = 100ms;
constexpr Time kViewerTimeout = 10s;
constexpr Time kWarningInterval = 10s;

// A socket gets this long to hear its close code. Past so many, the newest gets none.
constexpr Time kClosingTime = 2s;
constexpr size_t kMostClosing = 64;

Shared<std::vector<std::weak_ptr<WebEnd>>>& open_ends() {
  static Shared<std::vector<std::weak_ptr<WebEnd>>> all;
  return all;
}

}  // namespace

std::shared_ptr<WebEnd> WebEnd::open(const WebSettings& settings, link::NoticeHandler notify, link::OpenError& error) {
  if (settings.http.token && settings.http.token->empty()) {
    error = {link::OpenError::Kind::bad_settings, "the token is empty"};
    return nullptr;
  }
  auto end = std::make_shared<WebEnd>(settings, std::move(notify));
  std::promise<std::string> started;
  std::future<std::string> fault = started.get_future();
  end->thread_ = std::thread([self = end.get(), started = std::move(started)]() mutable { self->run(started); });
  error = {link::OpenError::Kind::network, fault.get()};
  if (!error.text.empty()) return nullptr;
  open_ends().change([&](std::vector<std::weak_ptr<WebEnd>>& all) {
    std::erase_if(all, std::mem_fn(&std::weak_ptr<WebEnd>::expired));
    all.push_back(end);
  });
  return end;
}

std::shared_ptr<WebEnd> WebEnd::find(const HttpSettings& settings) {
  for (const std::weak_ptr<WebEnd>& known : open_ends().get()) {
    std::shared_ptr<WebEnd> end = known.lock();
    if (end && !end->stopping_ && end->settings_.http.address == settings.address &&
        (settings.port == end->settings_.http.port || settings.port == end->port_))
      return end;
  }
  return nullptr;
}

WebEnd::WebEnd(const WebSettings& settings, link::NoticeHandler notify)
    : settings_(settings), notify_(std::move(notify)), audience_(settings.audience), max_kbps_(settings.max_kbps) {}

void WebEnd::close() {
  stopping_ = true;
  g_main_context_wakeup(context_.get());
  if (thread_.joinable()) thread_.join();
}

void WebEnd::run(std::promise<std::string>& started) {
  g_main_context_push_thread_default(context_.get());
  {
    HttpServer server(settings_.http, std::bind_front(&WebEnd::admit, this));
    const std::string fault = server.listen();
    port_ = server.port();
    local_ = server.is_local();
    started.set_value(fault);
    GSource* tick = g_timeout_source_new(kTick / 1ms);
    g_source_set_callback(
        tick, [](gpointer /*data*/) -> gboolean { return G_SOURCE_CONTINUE; }, nullptr, nullptr);
    g_source_attach(tick, context_.get());
    while (fault.empty() && !stopping_) {
      g_main_context_iteration(context_.get(), TRUE);
      serve();
    }
    g_source_destroy(tick);
    g_source_unref(tick);
    const std::lock_guard lock(mutex_);
    for (Watcher& watcher : watchers_) dismiss(watcher, "");
    watchers_.clear();
  }
  // Streams close in the background.
  while (g_main_context_iteration(context_.get(), FALSE)) continue;
  g_main_context_pop_thread_default(context_.get());
}

// `text` is a string literal. Nothing of a request goes into it.
void WebEnd::warn(const char* text) {
  Time& next = next_warnings_[text];
  if (monotonic_time() < next) return;
  next = monotonic_time() + kWarningInterval;
  notices_.push_back({Notice::Kind::access_warning, text});
}

void WebEnd::admit(std::unique_ptr<WebSocket> socket, Gate::Verdict verdict) {
  std::unique_lock lock(mutex_);
  if (!socket)
    return warn(
        "refusing a request from another site's page, or by a name that is not this machine's; set a token to allow "
        "those");
  const Time now = monotonic_time();
  const auto viewers =
      static_cast<size_t>(std::ranges::count_if(watchers_, [](const Watcher& own) { return own.viewer != nullptr; }));
  Result<Cutter> cutter = Cutter::create();
  const bool wrong = verdict == Gate::Verdict::wrong_token;
  const bool full = viewers >= settings_.audience.max_viewers || !cutter.ok();
  if (wrong || full || ended_) {
    if (!ended_)
      warn(wrong ? "refusing a viewer: wrong token" : "refusing a viewer: there are as many as max-viewers allows");
    if (watchers_.size() - viewers >= kMostClosing) return;
    const CloseCode code = wrong ? CloseCode::wrong_token : ended_ ? CloseCode::ended : CloseCode::full;
    WebSocket& refused = *watchers_.emplace_back(Watcher{std::move(socket), nullptr, now}).socket;
    lock.unlock();
    return refused.close(code);
  }

  Watcher& watcher = watchers_.emplace_back(
      Watcher{std::move(socket), std::make_unique<link::WebViewer>(*std::move(cutter), link::unpredictable)});
  watcher.socket->on_message = [this, &watcher](Bytes message) { take_message(watcher, message); };
  watcher.viewer->prepare(max_kbps_, origin_);
  audience_.add(*watcher.viewer, true, now);
  const WebSocket& own = *watcher.socket;
  notices_.push_back({Notice::Kind::viewer_added, own.host() + " is watching", own.host(), own.port()});
}

void WebEnd::take_message(Watcher& watcher, Bytes message) {
  std::unique_lock lock(mutex_);
  if (!watcher.viewer || watcher.viewer->receive(message, monotonic_time())) return;
  dismiss(watcher, "it has sent what the page never would");
  lock.unlock();
  watcher.socket->close(CloseCode::garbage);
}

void WebEnd::dismiss(Watcher& watcher, const char* cause) {
  if (!watcher.viewer) return;
  audience_.remove(*watcher.viewer);
  watcher.viewer.reset();
  watcher.closing_since = monotonic_time();
  const WebSocket& own = *watcher.socket;
  notices_.push_back({Notice::Kind::viewer_removed, own.host() + " is gone: " + cause, own.host(), own.port()});
}

void WebEnd::serve() {
  std::vector<std::pair<WebSocket*, std::deque<link::Data>>> outgoing;
  std::vector<WebSocket*> ending;
  std::unique_lock lock(mutex_);
  const Time now = monotonic_time();
  const bool ticks = now >= next_tick_;
  if (ticks) next_tick_ = now + kTick / 2;
  std::erase_if(watchers_, [&](const Watcher& own) {
    return !own.viewer && (own.socket->is_closed() || now - own.closing_since > kClosingTime);
  });
  for (Watcher& watcher : watchers_) {
    if (!watcher.viewer) continue;
    if (ticks && watcher.viewer->advance(now) && !audience_.is_raw())
      notices_.push_back({Notice::Kind::picture_wanted, "a viewer needs the picture of a still source"});
    if (auto messages = watcher.viewer->take_messages(); !messages.empty())
      outgoing.emplace_back(watcher.socket.get(), std::move(messages));
    if (ended_) ending.push_back(watcher.socket.get());
    if (ended_ || !watcher.socket->is_open()) {
      dismiss(watcher, ended_ ? "the stream has ended" : "it has left");
    } else if (watcher.viewer->flow().unanswered_for(now) > kViewerTimeout) {
      dismiss(watcher, "it has stopped answering");
    }
  }
  if (watchers_.empty()) changed_.notify_all();
  const std::vector<Notice> notices = std::exchange(notices_, {});
  lock.unlock();

  for (const auto& [socket, messages] : outgoing) {
    for (const link::Data& message : messages) socket->send(message);
  }
  for (WebSocket* socket : ending) socket->close(CloseCode::ended);
  for (const Notice& notice : notices) notify_(notice);
}

void WebEnd::with_audience(const std::function<void(link::Audience&)>& use) {
  const std::lock_guard lock(mutex_);
  use(audience_);
  if (audience_.take_news()) g_main_context_wakeup(context_.get());
}

void WebEnd::prepare(u32 max_kbps, Time origin) {
  const std::lock_guard lock(mutex_);
  ended_ = false;
  max_kbps_ = max_kbps;
  origin_ = origin;
  for (const Watcher& watcher : watchers_) {
    if (watcher.viewer) watcher.viewer->prepare(max_kbps, origin);
  }
}

void WebEnd::send_sound(const link::Parcel& parcel) {
  const std::lock_guard lock(mutex_);
  for (const Watcher& watcher : watchers_) {
    if (watcher.viewer) watcher.viewer->send_sound(parcel, monotonic_time());
  }
  g_main_context_wakeup(context_.get());
}

void WebEnd::finish(const std::atomic<bool>& interrupted) {
  std::unique_lock lock(mutex_);
  ended_ = true;
  g_main_context_wakeup(context_.get());
  for (const Time end = monotonic_time() + kClosingTime; !interrupted && !watchers_.empty() && monotonic_time() < end;)
    changed_.wait_for(lock, kTick / 5);
}

std::vector<WebViewerStats> WebEnd::viewer_stats() {
  const std::lock_guard lock(mutex_);
  std::vector<WebViewerStats> all;
  for (const Watcher& watcher : watchers_) {
    if (!watcher.viewer) continue;
    const link::AckRate& flow = watcher.viewer->flow();
    all.push_back(
        {watcher.socket->host(), watcher.socket->port(), link::kbps(flow.rate()), flow.round_trip(), flow.delay()});
  }
  return all;
}

}  // namespace tpc::gst
