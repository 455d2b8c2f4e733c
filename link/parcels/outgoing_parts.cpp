#include "link/parcels/outgoing_parts.h"

#include <algorithm>

namespace tpc::link {

void OutgoingParts::add(PartHeader header, Bytes bytes, size_t part_size, Time now) {
  header.first = true;
  do {
    const Bytes own = bytes.first(std::min(bytes.size(), part_size));
    bytes = bytes.subspan(own.size());
    const i64 number = oldest_ + std::ssize(parts_);
    header.number = static_cast<u32>(number);
    header.last = bytes.empty();
    parts_.push_back({header, Data(own.begin(), own.end()), now});
    bytes_ += own.size();
    waiting_.insert(number);
    header.first = false;
  } while (!bytes.empty());
}

void OutgoingParts::pop_oldest() {
  bytes_ -= parts_.front().bytes.size();
  parts_.pop_front();
  waiting_.erase(oldest_++);
}

void OutgoingParts::expire(Time time) {
  while (!parts_.empty() &&
         (parts_.front().added < time || bytes_ > kMostWaitingPartBytes || parts_.size() > kMostWaitingParts)) {
    ++parcels_dropped_;
    // The rest of its parcel is of no use without it.
    do {
      pop_oldest();
    } while (!parts_.empty() && (!parts_.front().header.first || parts_.front().arrived));
  }
}

void OutgoingParts::forget_sent() {
  while (!parts_.empty() && !waiting_.contains(oldest_)) pop_oldest();
}

std::optional<i64> OutgoingParts::next() const {
  return waiting_.empty() ? std::nullopt : std::optional(*waiting_.begin());
}

OutgoingParts::Entry* OutgoingParts::find(i64 number) {
  const i64 index = number - oldest_;
  return index >= 0 && index < std::ssize(parts_) ? &parts_[static_cast<size_t>(index)] : nullptr;
}

bool OutgoingParts::put(i64 number, size_t limit, Data& payload) {
  Entry* entry = find(number);
  if (entry == nullptr || entry->arrived || payload.size() + kPartHeaderSize + entry->bytes.size() > limit)
    return false;
  entry->header.behind = static_cast<u16>(number - oldest_);
  put_part(payload, {entry->header, entry->bytes});
  ++entry->copies_under_way;
  waiting_.erase(number);
  return true;
}

void OutgoingParts::note_arrived(i64 number) {
  if (Entry* entry = find(number)) entry->arrived = true;
  waiting_.erase(number);
  while (!parts_.empty() && parts_.front().arrived) pop_oldest();
}

void OutgoingParts::note_lost(i64 number) {
  Entry* entry = find(number);
  if (entry == nullptr || entry->arrived) return;
  entry->copies_under_way = std::max(entry->copies_under_way - 1, 0);
  if (entry->copies_under_way == 0) waiting_.insert(number);
}

void OutgoingParts::resend_all() {
  for (i64 number = oldest_; Entry* entry = find(number); ++number) {
    entry->arrived = false;
    waiting_.insert(number);
  }
}

}  // namespace tpc::link
