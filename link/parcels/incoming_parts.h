// Parts of sound, or of data, in any order, to whole parcels in order.
#pragma once

#include <deque>
#include <map>

#include "link/parcels/part.h"

namespace tpc::link {

class IncomingParts {
 public:
  // `after_gap`: another stream came before, which may have been cut off.
  explicit IncomingParts(bool after_gap) : after_gap_(after_gap) {}

  // Returns false for a part that has come before. One that comes after it was given up is dropped, but is news.
  bool add(const Part& part, Time now);

  struct Whole {
    PartHeader header;
    Data bytes;
    bool after_gap;
  };
  std::optional<Whole> pop();

  // What pop() waits for: the first part that has come after a gap.
  struct Blocked {
    PartHeader header;
    i64 missing;
    Time arrived;
  };
  [[nodiscard]] std::optional<Blocked> blocked() const;

  // Gives up the first `count` missing parts.
  void skip(i64 count) { awaited_from_ = next_.value_or(0) + count; }

 private:
  struct Held {
    PartHeader header;
    Data bytes;
    Time arrived;
  };

  void note_gap(i64 until);

  std::optional<i64> next_;
  i64 awaited_from_ = 0;
  std::map<i64, Held> held_;
  size_t held_bytes_ = 0;
  std::deque<i64> given_up_;  // The last few.
  std::optional<Data> open_;  // A parcel whose last part has not come yet.
  bool after_gap_;
};

}  // namespace tpc::link
