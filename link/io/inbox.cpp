#include "link/io/inbox.h"

#include "link/io/socket.h"

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// What may wait for a pipeline that is slow or paused, besides its latency.
constexpr Time kLongestWait = 500ms;
constexpr size_t kMostFrameBytes = 2 * kMaxFrameSize;

}  // namespace

template <class Item>
void Inbox::Queue<Item>::put(Entry entry, Time longest, size_t most_bytes) {
  entry.size += sizeof entry;
  bytes += entry.size;
  entries.push_back(std::move(entry));
  while (entries.back().since - entries.front().since > longest || bytes > most_bytes) {
    bytes -= entries.front().size;
    entries.pop_front();
    dropped = true;
  }
  changed.notify_all();
}

Time Inbox::longest_wait() const { return kLongestWait + std::max(playout_delay_, latency_); }

void Inbox::put(TimedFrame frame, Time now) {
  const std::lock_guard lock(mutex_);
  const size_t size = frame.frame.bytes.size();
  const Time ahead = std::max(frame.time - now, Time());
  if (state_ == State::open) frames_.put({std::move(frame), size, now}, longest_wait() + ahead, kMostFrameBytes);
}

void Inbox::put(Parcel parcel, Time now) {
  const std::lock_guard lock(mutex_);
  const size_t size = parcel.bytes.size();
  const bool sound = is_sound(parcel.kind);
  const Time longest = sound ? longest_wait() + std::max(parcel.time - now, Time()) : kDataLifetime;
  if (state_ == State::open)
    (sound ? sound_ : data_).put({std::move(parcel), size, now}, longest, 2 * kMostWaitingPartBytes);
}

void Inbox::set_playout_delay(Time delay) {
  const std::lock_guard lock(mutex_);
  playout_delay_ = delay;
}

void Inbox::stop(State state, std::string cause) {
  if (state == State::closed) closed_ = true;
  {
    const std::lock_guard lock(mutex_);
    if (state_ != State::open) return;
    state_ = state;
    cause_ = std::move(cause);
  }
  wake();
}

std::string Inbox::cause() const {
  const std::lock_guard lock(mutex_);
  return cause_;
}

void Inbox::wake() {
  const std::lock_guard lock(mutex_);
  for (std::condition_variable* changed : {&frames_.changed, &sound_.changed, &data_.changed}) changed->notify_all();
}

template <class Item>
Inbox::Taken<Item> Inbox::take(Queue<Item>& queue, const std::atomic<bool>& interrupted, std::optional<Time> timeout) {
  std::unique_lock lock(mutex_);
  const auto ready = [&] { return interrupted || !queue.entries.empty() || state_ != State::open; };
  if (timeout) {
    queue.changed.wait_for(lock, std::min(*timeout, kLongestTimeout), ready);
  } else {
    queue.changed.wait(lock, ready);
  }
  if (interrupted) return {};
  if (queue.entries.empty()) return {.state = state_};
  Taken<Item> taken{std::move(queue.entries.front().item), std::exchange(queue.dropped, false)};
  queue.bytes -= queue.entries.front().size;
  queue.entries.pop_front();
  return taken;
}

Inbox::Taken<TimedFrame> Inbox::take_frame(const std::atomic<bool>& interrupted, std::optional<Time> timeout) {
  return take(frames_, interrupted, timeout);
}

Inbox::Taken<Parcel> Inbox::take_parcel(Media media, const std::atomic<bool>& interrupted,
                                        std::optional<Time> timeout) {
  return take(media == Media::audio ? sound_ : data_, interrupted, timeout);
}

}  // namespace tpc::link
