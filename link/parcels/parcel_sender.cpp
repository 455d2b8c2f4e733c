#include "link/parcels/parcel_sender.h"

#include <algorithm>
#include <cmath>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// Sound may take this part of the rate, and data that part of what sound leaves. Each may run ahead by kBurst.
constexpr double kSoundShare = 0.9;
constexpr double kDataShare = 0.5;
constexpr Time kBurst = 60ms;

// Under loss, a packet of sound repeats the one or two before it, as in RFC 2198, which is sooner than a repair. That
// is left out where sound would take more than kShareWithCopies of the rate.
constexpr double kLossForOneCopy = 0.005;
constexpr double kLossForTwoCopies = 0.08;
constexpr double kShareWithCopies = 0.6;

constexpr Time kRateMemory = 200ms;

// Tags have 16 bits. With this many packets unanswered, the oldest counts as lost.
constexpr size_t kMostUnderWay = 1 << 13;

// In the filler's index, to tell it from an empty one.
constexpr u32 kTagged = 1;

}  // namespace

void ParcelSender::add(const PartHeader& header, Bytes bytes, Time now) {
  const size_t part_size = payload_size_ - kPayloadHeaderSize - kPartHeaderSize;
  (is_sound(header.kind) ? sound_ : data_).parts.add(header, bytes, part_size, now);
  sound_.parts.expire(now - kSoundLifetime);
  data_.parts.expire(now - kDataLifetime);
}

void ParcelSender::fill(Bundle& bundle, const Path& path, Time now, Data& payload) {
  OutgoingParts& parts = (bundle.sound ? sound_ : data_).parts;
  for (std::optional<i64> number = parts.next(); number && parts.put(*number, payload_size_, payload);
       number = parts.next())
    bundle.numbers.push_back(*number);
  if (!bundle.sound || bundle.numbers.size() != 1 || rate(now) > kShareWithCopies * path.rate) return;
  const int copies = path.loss > kLossForTwoCopies ? 2 : path.loss > kLossForOneCopy || path.one_way ? 1 : 0;
  for (int back = 1; back <= copies; ++back) {
    const i64 number = bundle.numbers.front() - back;
    if (parts.put(number, payload_size_, payload)) bundle.numbers.push_back(number);
  }
}

std::optional<Data> ParcelSender::pop(const Path& path, Time now) {
  if (delivered()) return std::nullopt;
  sound_.parts.expire(now - kSoundLifetime);
  data_.parts.expire(now - kDataLifetime);
  if (path.one_way) data_.parts.forget_sent();
  if (!sound_.ready(now) && !data_.ready(now)) return std::nullopt;

  Bundle bundle{.sound = sound_.ready(now)};
  Data payload;
  put_payload_header(payload, {.frame = static_cast<u16>(next_tag_), .index = kTagged});
  fill(bundle, path, now, payload);

  const double bits = 8 * static_cast<double>(payload.size() + overhead_);
  const auto charge = [&](Lane& lane, double share) {
    lane.due = std::max(lane.due, now - kBurst) + from_seconds(bits / (share * path.rate));
  };
  if (bundle.sound) charge(sound_, kSoundShare);
  charge(data_, bundle.sound ? 1 : kDataShare);
  rate_ = rate(now) + bits / seconds(kRateMemory);
  rate_time_ = now;

  if (under_way_.size() == kMostUnderWay) settle(under_way_.begin(), false);
  under_way_.emplace(next_tag_++, std::move(bundle));
  return payload;
}

std::optional<Time> ParcelSender::deadline() const {
  std::optional<Time> next;
  for (const Lane* lane : {&sound_, &data_}) {
    if (lane->parts.next()) next = std::min(lane->due, next.value_or(Time::max()));
  }
  return next;
}

void ParcelSender::settle(std::map<i64, Bundle>::iterator bundle, bool arrived) {
  OutgoingParts& parts = (bundle->second.sound ? sound_ : data_).parts;
  for (const i64 number : bundle->second.numbers) arrived ? parts.note_arrived(number) : parts.note_lost(number);
  under_way_.erase(bundle);
}

void ParcelSender::note(const PacketNews& news) {
  if (news.payload.frame_size > 0 || news.payload.index != kTagged) return;
  const auto bundle = under_way_.find(unwrap(news.payload.frame, next_tag_));
  if (bundle != under_way_.end()) settle(bundle, news.fate != PacketNews::Fate::lost);
}

double ParcelSender::rate(Time now) const {
  return rate_ > 0 ? rate_ * std::exp(-seconds(std::max(now - rate_time_, Time())) / seconds(kRateMemory)) : 0;
}

}  // namespace tpc::link
