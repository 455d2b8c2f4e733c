#include "rate/vbv.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace tpc {
namespace {

constexpr Fraction kAssumedFrameRate{30, 1};

// More than any frame can use.
constexpr size_t kPlenty = std::numeric_limits<u32>::max();

size_t bytes_in(u32 bitrate_kbps, double numerator, double denominator) {
  return static_cast<size_t>(std::min<double>(kPlenty, 125.0 * bitrate_kbps * numerator / denominator));
}

}  // namespace

size_t Vbv::nominal(u32 bitrate_kbps, Fraction frame_rate, const Timing& timing) {
  const std::optional<Time> before = std::exchange(last_time_, timing.time);
  const auto bytes_for = [&](auto nanoseconds) {
    return bytes_in(bitrate_kbps, static_cast<double>(nanoseconds), 1e9);
  };
  if (frame_rate.numerator > 0) {
    const Time stated(i64{std::nano::den} * frame_rate.denominator / frame_rate.numerator);
    if (const std::optional<Time> measured = meter_.measure(timing.time, stated)) return bytes_for(measured->count());
    return bytes_in(bitrate_kbps, frame_rate.denominator, frame_rate.numerator);
  }
  if (timing.duration > Time::zero()) return bytes_for(timing.duration->count());
  if (before && timing.time > before)
    return bytes_for(static_cast<u64>(timing.time->count()) - static_cast<u64>(before->count()));
  return bytes_in(bitrate_kbps, kAssumedFrameRate.denominator, kAssumedFrameRate.numerator);
}

std::optional<FrameBudget> Vbv::open(u32 bitrate_kbps, u32 vbv_ms, Fraction frame_rate, const Timing& timing) {
  const size_t own = nominal(bitrate_kbps, frame_rate, timing);
  const bool saving = std::exchange(skipped_, false);
  if (bitrate_kbps == 0) {
    credit_.reset();
    return std::nullopt;
  }
  const size_t capacity = std::max(own, bytes_in(bitrate_kbps, vbv_ms, 1000));
  // A buffer stays as full as it was when its size changes.
  const u32 before = std::exchange(bitrate_kbps_, bitrate_kbps);
  if (credit_ && vbv_ms > 0 && !saving)
    credit_ = static_cast<size_t>(std::min<u64>(kPlenty, u64{*credit_} * bitrate_kbps / before));
  // After a skipped frame the credit may exceed the capacity, so that a picture fits in the end. The capacity applies
  // again if one frame's budget is larger than all that was saved.
  const bool saved = saving && credit_ && *credit_ >= own;
  credit_ = credit_ ? static_cast<size_t>(std::min<u64>(u64{*credit_} + own, saved ? kPlenty : capacity)) : capacity;
  return FrameBudget{own, *credit_, capacity};
}

void Vbv::spend(size_t bytes) {
  if (credit_) *credit_ -= std::min(bytes, *credit_);
}

}  // namespace tpc
