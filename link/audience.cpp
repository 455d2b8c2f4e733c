#include "link/audience.h"

#include <algorithm>
#include <utility>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// After it joins or stalls, a viewer has no say in the shared base layer for this long.
constexpr Time kRampUp = 2s;

// A key frame costs every viewer, and heals one whose link does not carry the base layer only for a moment.
constexpr Time kHopelessRequestInterval = 10s;

// A viewer whose link does not carry the base layer keeps this buffer full, so it is delay.
constexpr u32 kSharedBufferMs = 100;

void keep_largest(SentFrame& largest, const SentFrame& sent) {
  if (sent.size >= largest.size) largest = sent;
}

}  // namespace

Audience::Audience(const AudienceLimits& limits)
    : shares_(limits.max_viewers > limits.max_encoders),
      tenancies_(std::max(std::min(limits.max_viewers, limits.max_encoders), 1U)) {}

void Audience::take_seat(Seat& seat, size_t encoder) {
  seat.encoder = encoder;
  if (tenancies_[encoder] != 0) return;
  tenancies_[encoder] = ++last_tenancy_;
  if (on_tenancy_) on_tenancy_();
}

void Audience::add(Viewer& viewer, bool joins, Time now) {
  const auto free = static_cast<size_t>(std::ranges::find(tenancies_, Tenancy{0}) - tenancies_.begin());
  Seat& seat =
      seats_.emplace_back(Seat{.viewer = &viewer, .needs_picture = joins, .joined = now, .steady_from = now + kRampUp});
  take_seat(seat, std::min(free, tenancies_.size() - 1));
  viewer.share(last_picture_);
  if (!joins || (raw_ && !is_shared(seat.encoder))) return;
  viewer.note_join(static_cast<u32>(base_.kbps() / kBaseLayerFraction), now);
  if (predicted_) request_ = PictureRequest::key_frame;
}

void Audience::remove(const Viewer& viewer) {
  const auto seat = std::ranges::find(seats_, &viewer, &Seat::viewer);
  if (seat == seats_.end()) return;
  const size_t encoder = seat->encoder;
  seats_.erase(seat);
  if (!is_shared(encoder)) {
    tenancies_[encoder] = 0;
    // Of those who share, the slowest gains most from an encoder of its own.
    Seat* heir = nullptr;
    for (Seat& other : seats_) {
      if (is_shared(other.encoder) && (heir == nullptr || other.viewer->frame_kbps() < heir->viewer->frame_kbps()))
        heir = &other;
    }
    if (heir != nullptr) take_seat(*heir, encoder);
  }
  if (std::ranges::count(seats_, tenancies_.size() - 1, &Seat::encoder) == 0) tenancies_.back() = 0;
  if (seats_.empty()) base_ = {};
}

int Audience::wanted_format() const {
  int format = kNewestFormat;
  for (const Seat& seat : seats_) format = std::min(format, seat.viewer->wanted_format());
  return format;
}

Result<SentFrame> Audience::push(Bytes frame, const Timing& timing, Time now) {
  const Result<FrameInfo> info = inspect(frame);
  if (!info.ok()) return info.status();
  raw_ = false;
  has_news_ = true;
  predicted_ = info->predicted || info->floor_size > 0;
  last_picture_->add(frame, *info, now, std::exchange(skipped_, false));
  SentFrame largest;
  for (const Seat& seat : seats_) {
    const Result<SentFrame> sent = seat.viewer->push(frame, timing, now);
    if (!sent.ok()) return sent;
    keep_largest(largest, *sent);
  }
  if (!info->predicted) request_ = PictureRequest::none;
  return largest;
}

void Audience::skip(Bytes frame, Time now) {
  const Result<FrameInfo> info = inspect(frame);
  if (!info.ok()) return;
  last_picture_->add(frame, *info, now, true);
  skipped_ = true;
  for (const Seat& seat : seats_) seat.viewer->skip(frame, now);
}

void Audience::note_gap() {
  last_picture_->forget();
  skipped_ = true;
  for (const Seat& seat : seats_) seat.viewer->note_gap();
}

// While no viewer is steady, all that answer count.
void Audience::update_base(const std::vector<Seat*>& seats, Time now) {
  std::vector<u32> steady;
  std::vector<u32> answering;
  for (Seat* seat : seats) {
    const u32 wish = seat->viewer->lowest_kbps(now);
    if (wish == 0) {
      seat->steady_from = now + kRampUp;
    } else {
      (now >= seat->steady_from ? steady : answering).push_back(wish);
    }
  }
  base_.update(steady.empty() ? answering : steady);
}

Audience::ForUpstream Audience::take_upstream_feedback(Time now) {
  std::vector<Seat*> all;
  for (Seat& seat : seats_) all.push_back(&seat);
  update_base(all, now);
  PictureRequest request = std::exchange(request_, PictureRequest::none);
  for (Seat& seat : seats_) {
    const bool hopeless = seats_.size() > 1 && !base_.carried_by(seat.viewer->lowest_kbps(now));
    // One who has just joined has had a key frame. A second waits until its rate has had time to rise.
    if (now < seat.next_request || (hopeless && now < seat.joined + kRampUp)) continue;
    const PictureRequest own = seat.viewer->take_picture_request(now);
    if (own != PictureRequest::none && hopeless)
      seat.next_request = now + (now >= seat.steady_from ? kHopelessRequestInterval : kRampUp);
    request = std::max(request, own);
  }
  // An encoder spaces out the key frames for losses, or leaves those to its refresh.
  return {base_.kbps(), seats_.size() > 1 ? std::min(request, PictureRequest::heal) : request};
}

Time Audience::note_picture(const VideoFormat& format, const Timing& timing, Time now) {
  if (!std::exchange(raw_, true)) last_picture_->forget();
  predicted_ = false;
  std::optional<Time> duration;
  for (const Seat& seat : seats_) {
    const Time own = seat.viewer->note_picture(format, timing, now);
    duration = duration.value_or(own);
  }
  return duration.value_or(kAssumedDuration);
}

void Audience::demand_key_frame() {
  shared_key_frame_ = true;
  for (const Seat& seat : seats_) seat.viewer->demand_key_frame();
}

std::vector<Audience::Seat*> Audience::seats_of(Tenancy tenancy) {
  std::vector<Seat*> seats;
  for (Seat& seat : seats_) {
    if (tenancies_[seat.encoder] == tenancy) seats.push_back(&seat);
  }
  return seats;
}

// The frame is as large as the fastest link takes. A rolling refresh heals every viewer at no cost to the others.
Audience::Order Audience::order_shared(const std::vector<Seat*>& seats, Time duration, Time now) {
  update_base(seats, now);
  Order order{{.format = kNewestFormat,
               .base_kbps = base_.kbps(),
               .duration = duration,
               .buffer_ms = kSharedBufferMs,
               .key_frame = std::exchange(shared_key_frame_, false)}};
  u32 fastest = 0;
  for (Seat* seat : seats) {
    order.frame.format = std::min(order.frame.format, seat->viewer->wanted_format());
    fastest = std::max(fastest, seat->viewer->frame_kbps());
    if (seat->viewer->take_picture_request(now) == PictureRequest::key_frame) seat->needs_picture = true;
    order.needs_stand_in = order.needs_stand_in || seat->needs_picture;
  }
  order.frame.size = static_cast<u32>(std::clamp(125.0 * fastest * seconds(duration), 1.0, kMaxFrameSize / 4.0));
  return order;
}

std::optional<Audience::Order> Audience::order(Tenancy tenancy, Time duration, Time now) {
  const std::vector<Seat*> seats = seats_of(tenancy);
  if (seats.empty()) return std::nullopt;
  if (is_shared(seats.front()->encoder)) return order_shared(seats, duration, now);
  const std::optional<FrameOrder> own = seats.front()->viewer->order(duration, now);
  has_news_ = has_news_ || !own;  // An eager link begins even with a picture that it skips.
  return own ? std::optional(Order{*own}) : std::nullopt;
}

Result<SentFrame> Audience::deliver(Tenancy tenancy, const EncodedFrame& frame, Bytes stand_in, const FrameOrder& order,
                                    const Timing& timing, Time now) {
  has_news_ = true;
  SentFrame largest;
  for (Seat* seat : seats_of(tenancy)) {
    if (!is_shared(seat->encoder)) {
      if (const Status status = seat->viewer->deliver(frame, order, timing, now); !status.ok()) return status;
      return SentFrame{frame.bytes.size(), frame.cut, false, order.format};
    }
    // One who has come while the frame was encoded waits for the next.
    const bool starts = frame.key_frame_reason != KeyFrameReason::none;
    if (order.format > seat->viewer->wanted_format() || (seat->needs_picture && !starts && stand_in.empty())) continue;
    const bool stands_in = std::exchange(seat->needs_picture, false) && !starts;
    const Result<SentFrame> sent = seat->viewer->push(stands_in ? stand_in : frame.bytes, timing, now);
    if (!sent.ok()) return sent;
    keep_largest(largest, *sent);
  }
  return largest;
}

bool Audience::settled(Tenancy tenancy) {
  const std::vector<Seat*> seats = seats_of(tenancy);
  return seats.empty() || (!is_shared(seats.front()->encoder) && seats.front()->viewer->settled());
}

}  // namespace tpc::link
