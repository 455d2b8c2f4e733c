#include "link/io/sending_end.h"

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// At the end of the stream, frames get this long to leave and to be repaired.
constexpr Time kLongestDrain = 3s;
constexpr int kMostEnds = 10;
constexpr Time kEndInterval = 50ms;
constexpr Time kInterruptionPoll = 20ms;

constexpr Time kUnansweredAfter = 1s;

// With many viewers, waking costs more than sending. So the thread sleeps for at least this, for each viewer, up to
// the second.
constexpr Time kSlackForViewer = 10us;
constexpr Time kMostSlack = 1ms;

void add_counters(SenderStats& sum, const SenderStats& more) {
  for (const auto counter : {&SenderStats::packets, &SenderStats::packets_lost, &SenderStats::packets_resent,
                             &SenderStats::frames_repaired, &SenderStats::data_dropped, &SenderStats::reports})
    sum.*counter += more.*counter;
}

}  // namespace

std::unique_ptr<SendingEnd> SendingEnd::open(const SendingSettings& settings, NoticeHandler notify, OpenError& error) {
  auto end = std::make_unique<SendingEnd>(settings, std::move(notify));
  end->port_ = Port::open(settings.connection, {.sends_media = true, .max_connections = settings.audience.max_viewers},
                          *end, error);
  if (!end->port_) return nullptr;
  // An eager caller has its viewer from here on.
  end->run_once();
  end->thread_.emplace(end->port_->socket(), [self = end.get()] { return self->run_once(); });
  return end;
}

SendingEnd::SendingEnd(const SendingSettings& settings, NoticeHandler notify)
    : notify_(std::move(notify)),
      settings_(settings),
      audience_(settings.connection.mode == Mode::caller ? AudienceLimits{1, 1} : settings.audience),
      limits_(settings.limits()),
      alone_since_(monotonic_time()) {}

void SendingEnd::close() {
  if (!thread_) return;
  thread_.reset();
  const std::lock_guard lock(mutex_);
  for (Outlet* outlet : by_age_) {
    Connection& connection = *outlet->connection;
    if (connection.proven || outlet->sender.stats().packets > 0)
      port_->connector().leave(connection, ended_at_.has_value());
  }
  closed_ = true;
  changed_.notify_all();
}

void SendingEnd::opened(Connection& connection, Time now) {
  // Streams under one key must never share an SSRC and a packet index, so the index too starts at random.
  const i64 first_rollovers = 1 + (unpredictable() >> 1);
  Result<Sender> sender = Sender::create({.mtu = settings_.mtu,
                                          .trailer_size = connection.keys ? kSrtpTrailerSize : 0,
                                          .limits = limits_,
                                          .ssrc = connection.own_ssrc,
                                          .first_index = first_rollovers << 16 | static_cast<u16>(unpredictable()),
                                          .first_timestamp = unpredictable()},
                                         now);
  if (!sender.ok()) return port_->tell({Notice::Kind::network_warning, sender.status().message()});
  Outlet& outlet = outlets_.emplace(connection.id, Outlet{&connection, *std::move(sender)}).first->second;
  by_age_.push_back(&outlet);
  outlet.sender.set_origin(origin_);
  if (connection.greeting) outlet.sender.greet(connection.id, *connection.greeting);
  if (!connection.eager) outlet.sender.begin(now);
  audience_.add(outlet.sender, !connection.eager, now);
  held_.release(now, [&](const Parcel& parcel) { outlet.sender.send(parcel, now); });
  refusal_.clear();
  changed_.notify_all();
  const Route& route = connection.route;
  if (!port_->calls())
    port_->tell({Notice::Kind::viewer_added, route.text() + " is watching", route.host(), route.port()});
}

void SendingEnd::moved(Connection& connection, bool to_other_host) {
  const auto outlet = outlets_.find(connection.id);
  if (to_other_host && outlet != outlets_.end()) outlet->second.sender.note_new_path();
  port_->tell({Notice::Kind::info,
               port_->calls() ? "this end's address has changed" : "a viewer has moved to " + connection.route.text()});
}

void SendingEnd::closed(Connection& connection, const char* cause) {
  const auto outlet = outlets_.find(connection.id);
  if (outlet == outlets_.end()) return;
  SenderStats last = outlet->second.sender.stats();
  last.data_dropped += port_->calls() && last.data_waits ? 1 : 0;
  add_counters(past_, last);
  audience_.remove(outlet->second.sender);
  std::erase(by_age_, &outlet->second);
  outlets_.erase(outlet);
  alone_since_ = monotonic_time();
  changed_.notify_all();
  const Route& route = connection.route;
  port_->tell({port_->calls() ? Notice::Kind::info : Notice::Kind::viewer_removed, route.text() + " is gone: " + cause,
               route.host(), route.port()});
}

void SendingEnd::received(Connection& connection, Bytes packet, Time time) {
  const auto found = outlets_.find(connection.id);
  if (found == outlets_.end()) return;
  Outlet& outlet = found->second;
  outlet.sender.receive(packet, time);
  outlet.deadline = {};
  refusal_.clear();
  if (const std::optional<u32> ssrc = outlet.sender.receiver_ssrc(); std::exchange(outlet.told_receiver, ssrc) != ssrc)
    port_->tell({Notice::Kind::info, "a receiver answers, with SSRC " + std::to_string(ssrc.value_or(0))});
}

void SendingEnd::ended(Connection& connection) {
  const auto outlet = outlets_.find(connection.id);
  if (outlet != outlets_.end() && outlet->second.ends_sent > 0) outlet->second.finished = true;
  changed_.notify_all();
}

void SendingEnd::refused(const Route& peer, Refusal refusal, Time now) {
  port_->tell_of_refusal(peer, refusal, now);
  if (!port_->calls() || !port_->is_final(refusal, now)) return;
  refusal_ = port_->refusal_text(peer, refusal);
  changed_.notify_all();
}

std::optional<Time> SendingEnd::run_once() {
  std::unique_lock lock(mutex_);
  const bool read_all = port_->receive();
  const Time now = monotonic_time();
  Time next = port_->advance(!by_age_.empty() && !by_age_.front()->sender.stats().timed_out, now);
  const bool all_due = std::exchange(all_due_, false);
  for (Outlet* outlet : by_age_) {
    if (all_due || outlet->deadline <= now) serve(*outlet);
    next = std::min(next, outlet->deadline);
  }
  const Time slack = std::min(kSlackForViewer * (std::ssize(by_age_) - 1), kMostSlack);
  const std::vector<Notice> notices = port_->take_notices();
  lock.unlock();
  for (const Notice& notice : notices) notify_(notice);
  if (!read_all) return now;
  if (slack > kMostSlack / 10) std::this_thread::sleep_for(now + slack - monotonic_time());
  return next < Time::max() ? std::optional(next) : std::nullopt;
}

// Swapping keeps every buffer's memory, so a datagram allocates nothing.
void SendingEnd::serve(Outlet& outlet) {
  const Connection& connection = *outlet.connection;
  const SenderStats stats = outlet.sender.stats();
  const bool gcm = stats.reads_gcm && !stats.timed_out;  // The next receiver may be one of release 1.0.0.
  size_t count = 0;
  const auto flush = [&] { port_->send(std::span(batch_).first(std::exchange(count, 0)), connection.route); };
  while (outlet.sender.pop(monotonic_time(), next_)) {
    if (connection.keys && !connection.keys->protect_rtp(next_.bytes, next_.index, gcm)) continue;
    batch_.at(count++).swap(next_.bytes);
    if (count == batch_.size()) flush();
  }
  flush();

  const Time now = monotonic_time();
  outlet.deadline = outlet.sender.deadline(now).value_or(Time::max());
  if (outlet.sender.take_lack_of_picture() && !audience_.is_raw())
    port_->tell({Notice::Kind::picture_wanted, "a viewer needs the picture of a still source"});
  if (ended_at_ && !outlet.finished) announce_end(outlet, *ended_at_, now);
}

void SendingEnd::announce_end(Outlet& outlet, Time ended_at, Time now) {
  outlet.deadline = std::min(outlet.deadline, now + kEndInterval);
  const SenderStats stats = outlet.sender.stats();
  const bool patient = now - ended_at < (stats.data_waits && !stats.timed_out ? kDataLifetime : kLongestDrain);
  if ((patient && !outlet.sender.delivered()) || now < outlet.next_end) return;
  if (!announces_ || !outlet.connection->proven || outlet.ends_sent++ == kMostEnds) {
    outlet.finished = true;
    return changed_.notify_all();
  }
  port_->connector().announce_end(*outlet.connection);
  outlet.next_end = now + kEndInterval;
}

void SendingEnd::resume() {
  if (!std::exchange(ended_at_, std::nullopt)) return;
  for (Outlet* outlet : by_age_) {
    outlet->ends_sent = 0;
    outlet->finished = false;
  }
}

void SendingEnd::wake() {
  if (!std::exchange(all_due_, true)) port_->socket().wake();
}

void SendingEnd::with_audience(const std::function<void(Audience&)>& use) {
  const std::lock_guard lock(mutex_);
  use(audience_);
  if (audience_.take_news()) wake();
}

void SendingEnd::prepare(const RateLimits& limits, Time origin) {
  const std::lock_guard lock(mutex_);
  resume();
  limits_ = limits;
  origin_ = origin;
  for (Outlet* outlet : by_age_) {
    outlet->sender.set_limits(limits);
    outlet->sender.set_origin(origin);
  }
}

Result<SentFrame> SendingEnd::push(Bytes frame, const Timing& timing) {
  const std::lock_guard lock(mutex_);
  wake();
  return audience_.push(frame, timing, monotonic_time());
}

Status SendingEnd::send(Parcel parcel) {
  if (const Status status = check_size(parcel); !status.ok()) return status;
  const std::lock_guard lock(mutex_);
  const Time now = monotonic_time();
  for (Outlet* outlet : by_age_) outlet->sender.send(parcel, now);
  if (by_age_.empty() && port_->calls()) held_.add(std::move(parcel), now);
  wake();
  return {};
}

void SendingEnd::finish(bool announces, const std::atomic<bool>& interrupted) {
  std::unique_lock lock(mutex_);
  announces_ = announces || (ended_at_ && announces_);
  resume();
  const Time start = monotonic_time();
  ended_at_ = start;
  wake();
  const auto waits = [&] {
    if (by_age_.empty()) return !held_.empty() && refusal_.empty() && monotonic_time() - start < kLongestDrain;
    return !std::ranges::all_of(by_age_, &Outlet::finished) && monotonic_time() - start < kDataLifetime + kLongestDrain;
  };
  while (!interrupted && ended_at_ && !closed_ && waits()) changed_.wait_for(lock, kInterruptionPoll);
}

bool SendingEnd::await_viewer(Time timeout) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, std::min(timeout, kLongestTimeout), [&] { return !by_age_.empty() || !refusal_.empty(); });
  return !by_age_.empty();
}

std::string SendingEnd::refusal() {
  const std::lock_guard lock(mutex_);
  return refusal_;
}

SendingStats SendingEnd::stats() {
  const std::lock_guard lock(mutex_);
  SendingStats stats{past_};
  stats.link.timed_out = port_->calls() && monotonic_time() - alone_since_ > kUnansweredAfter;
  for (const Outlet* outlet : by_age_) {
    SenderStats own = outlet->sender.stats();
    stats.viewers += (own.reports > 0 || !port_->calls()) && !own.timed_out ? 1 : 0;
    if (outlet == by_age_.front()) std::swap(stats.link, own);
    add_counters(stats.link, own);
  }
  stats.link.timed_out = stats.link.timed_out && port_->calls();
  return stats;
}

std::vector<ViewerStats> SendingEnd::viewer_stats() {
  const std::lock_guard lock(mutex_);
  std::vector<ViewerStats> all;
  all.reserve(by_age_.size());
  for (const Outlet* outlet : by_age_) all.push_back({outlet->connection->route, outlet->sender.stats()});
  return all;
}

std::string SendingEnd::send_failure() {
  const std::lock_guard lock(mutex_);
  return port_->send_failure();
}

}  // namespace tpc::link
