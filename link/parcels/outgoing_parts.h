// The parts of sound, or of data, that a receiver does not have yet.
#pragma once

#include <deque>
#include <set>

#include "link/parcels/part.h"

namespace tpc::link {

class OutgoingParts {
 public:
  // Splits a parcel into parts of at most `part_size`.
  void add(PartHeader header, Bytes bytes, size_t part_size, Time now);

  // Gives up the parts that were added before `time`, and those past the limits of part.h.
  void expire(Time time);

  // Gives up the parts that have been sent once.
  void forget_sent();

  // The oldest part that waits to be sent, for the first time or again.
  [[nodiscard]] std::optional<i64> next() const;

  // Appends the part to `payload` and returns true, if it is still of use and `payload` stays within `limit`.
  bool put(i64 number, size_t limit, Data& payload);

  // What became of a packet with a copy of the part.
  void note_arrived(i64 number);
  void note_lost(i64 number);

  // Another receiver has taken over, which has none of the parts.
  void resend_all();

  [[nodiscard]] bool empty() const { return parts_.empty(); }
  [[nodiscard]] u64 parcels_dropped() const { return parcels_dropped_; }

 private:
  struct Entry {
    PartHeader header;
    Data bytes;
    Time added;
    int copies_under_way = 0;
    bool arrived = false;
  };

  Entry* find(i64 number);
  void pop_oldest();

  std::deque<Entry> parts_;
  i64 oldest_ = 0;  // The number of parts_.front().
  std::set<i64> waiting_;
  size_t bytes_ = 0;
  u64 parcels_dropped_ = 0;
};

}  // namespace tpc::link
