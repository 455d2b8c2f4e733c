// Puts sound and data into fillers for one receiver, within a share of the link's rate, and repairs what is lost.
#pragma once

#include <map>

#include "link/congestion/sent_log.h"
#include "link/parcels/outgoing_parts.h"

namespace tpc::link {

class ParcelSender {
 public:
  // `overhead` is what each payload costs on the wire besides itself.
  ParcelSender(size_t payload_size, size_t overhead) : payload_size_(payload_size), overhead_(overhead) {}

  // `bytes` has at most kMaxParcelSize.
  void add(const PartHeader& header, Bytes bytes, Time now);

  struct Path {
    double rate;  // In bit/s on the wire.
    double loss;
    bool one_way;  // No receiver has ever answered, and none is expected to.
  };

  // The next filler's payload, if one is due. Call it again at deadline().
  std::optional<Data> pop(const Path& path, Time now);
  [[nodiscard]] std::optional<Time> deadline() const;

  void note(const PacketNews& news);
  void note_new_receiver() { data_.parts.resend_all(); }

  // What sound and data have taken lately, in bit/s on the wire.
  [[nodiscard]] double rate(Time now) const;

  // Nothing is left to send or to repair.
  [[nodiscard]] bool delivered() const { return sound_.parts.empty() && data_.parts.empty(); }
  [[nodiscard]] bool data_waits() const { return !data_.parts.empty(); }
  [[nodiscard]] u64 data_dropped() const { return data_.parts.parcels_dropped(); }

 private:
  struct Lane {
    OutgoingParts parts;
    Time due = Time::min();  // By its share of the rate.

    [[nodiscard]] bool ready(Time now) const { return parts.next() && now >= due; }
  };

  struct Bundle {
    bool sound;
    std::vector<i64> numbers{};
  };

  void fill(Bundle& bundle, const Path& path, Time now, Data& payload);
  void settle(std::map<i64, Bundle>::iterator bundle, bool arrived);

  size_t payload_size_;
  size_t overhead_;
  Lane sound_;
  Lane data_;
  std::map<i64, Bundle> under_way_;  // By a tag, whose low bits the filler's header carries to the log of packets.
  i64 next_tag_ = 0;
  double rate_ = 0;
  Time rate_time_{};
};

}  // namespace tpc::link
