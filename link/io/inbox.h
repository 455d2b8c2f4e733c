// What has been received, until its reader takes it. Pictures, sound and data each have their own reader.
#pragma once

#include <array>
#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>

#include "link/io/settings.h"
#include "link/receiver.h"

namespace tpc::link {

// Any thread may call it. A reader that is slow or absent loses the oldest items.
class Inbox {
 public:
  explicit Inbox(Time latency) : latency_(latency) {}

  [[nodiscard]] Time latency() const { return latency_; }

  void put(TimedFrame frame, Time now);
  void put(Parcel parcel, Time now);

  // The latency of the readers' pipeline. Pictures and sound may wait for the greater of this and the link's latency,
  // plus half a second.
  void set_playout_delay(Time delay);

  enum class State {
    open,
    ended,    // The sender's stream has.
    refused,  // The listener will not have this end.
    closed,   // The receiving end is gone.
  };

  // Only the first call counts. Readers still get what is waiting.
  void stop(State state, std::string cause = "");
  [[nodiscard]] std::string cause() const;
  [[nodiscard]] bool is_closed() const { return closed_; }  // Whatever the first call said.

  template <class Item>
  struct Taken {
    std::optional<Item> item{};
    bool after_drop = false;    // Items before it were dropped, because they were not taken in time.
    State state = State::open;  // Without an item, `open` means a timeout or an interruption.
  };

  // Whoever sets `interrupted` calls wake() afterwards.
  Taken<TimedFrame> take_frame(const std::atomic<bool>& interrupted, std::optional<Time> timeout = {});
  Taken<Parcel> take_parcel(Media media, const std::atomic<bool>& interrupted, std::optional<Time> timeout = {});
  void wake();

 private:
  template <class Item>
  struct Queue {
    struct Entry {
      Item item;
      size_t size;
      Time since;  // From when it is waiting.
    };

    std::deque<Entry> entries;
    size_t bytes = 0;
    bool dropped = false;
    std::condition_variable changed;

    void put(Entry entry, Time longest, size_t most_bytes);
  };

  template <class Item>
  Taken<Item> take(Queue<Item>& queue, const std::atomic<bool>& interrupted, std::optional<Time> timeout);
  [[nodiscard]] Time longest_wait() const;

  Time latency_;
  mutable std::mutex mutex_;
  Time playout_delay_{};
  State state_ = State::open;
  std::string cause_;
  std::atomic<bool> closed_ = false;
  Queue<TimedFrame> frames_;
  Queue<Parcel> sound_;
  Queue<Parcel> data_;
};

}  // namespace tpc::link
