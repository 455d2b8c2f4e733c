#include "link/parcels/incoming_parts.h"

#include <algorithm>
#include <utility>

namespace tpc::link {
namespace {

constexpr i64 kRememberedLosses = 64;

}  // namespace

bool IncomingParts::add(const Part& part, Time now) {
  const i64 number = unwrap(part.header.number, next_.value_or(0));
  if (!next_) next_ = awaited_from_ = number - part.header.behind;
  if (number < *next_) return std::erase(given_up_, number) > 0;
  if (!held_.emplace(number, Held{part.header, Data(part.bytes.begin(), part.bytes.end()), now}).second) return false;
  held_bytes_ += part.bytes.size();
  awaited_from_ = std::max(awaited_from_, number - part.header.behind);
  return true;
}

void IncomingParts::note_gap(i64 until) {
  for (i64 number = std::max(next_.value_or(0), until - kRememberedLosses); number < until; ++number)
    given_up_.push_back(number);
  while (std::ssize(given_up_) > kRememberedLosses) given_up_.pop_front();
  next_ = until;
  open_.reset();
  after_gap_ = true;
}

std::optional<IncomingParts::Whole> IncomingParts::pop() {
  while (!held_.empty()) {
    const i64 first = held_.begin()->first;
    // No sender that keeps the limits gets this far ahead.
    const bool full = held_.size() > kMostWaitingParts || held_bytes_ > kMostWaitingPartBytes;
    if (const i64 until = full ? first : std::min(awaited_from_, first); until > next_) note_gap(until);
    if (first != next_) break;

    const Held part = std::move(held_.extract(held_.begin()).mapped());
    held_bytes_ -= part.bytes.size();
    next_ = first + 1;
    if (part.header.first) open_.emplace();
    if (!open_ || open_->size() + part.bytes.size() > kMaxParcelSize) {
      note_gap(first + 1);
      continue;
    }
    open_->insert(open_->end(), part.bytes.begin(), part.bytes.end());
    if (!part.header.last) continue;
    Whole whole{part.header, *std::move(open_), std::exchange(after_gap_, false)};
    open_.reset();
    return whole;
  }
  return std::nullopt;
}

std::optional<IncomingParts::Blocked> IncomingParts::blocked() const {
  if (held_.empty()) return std::nullopt;
  const auto& [number, part] = *held_.begin();
  return Blocked{part.header, number - next_.value_or(0), part.arrived};
}

}  // namespace tpc::link
