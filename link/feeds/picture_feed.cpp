#include "link/feeds/picture_feed.h"

#include <algorithm>
#include <utility>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// A frame takes about its duration to cross the link. So after a pause it gets no more than this, unless the frame rate
// is lower still.
constexpr Time kLongestDuration = 100ms;

// Each frame makes up for this part of what those before it left or overspent. What they leave counts up to the second
// part of a budget.
constexpr double kCreditShare = 0.3;
constexpr double kMostCredit = 0.5;

// A picture is skipped if it would get less than this part of its budget. Fewer good pictures look better than a run of
// poor ones, and the next is not delayed.
constexpr double kLeastShare = 0.2;

// While the frame rate is lowered, a frame goes once this part of its budget has been saved up.
constexpr double kSavedUp = 0.8;

// Repairs that would take longer than this are given up for a kept picture. With none to go back to, the alternative is
// a key frame, and the second limit holds.
constexpr Time kRepairOrRecall = 100ms;
constexpr Time kRepairOrKeyFrame = 400ms;

// While nothing is heard, frames would only queue behind a stall. After the first of these times, perhaps only the way
// back has failed, so frames go at intervals, each predicted from the kept picture. After the second, another receiver
// may have come, which cannot answer.
constexpr Time kBlindAfter = 2500ms;
constexpr Time kBlindInterval = 200ms;
constexpr Time kReceiverGoneAfter = 15s;

}  // namespace

Time PictureFeed::note_picture(const VideoFormat& format, const Timing& timing, Time now) {
  const Fraction frame_rate = format.frame_rate;
  fade_.set_pixels(static_cast<double>(format.width) * format.height);
  const Time nominal = frame_rate.numerator > 0 ? Time(1s) * frame_rate.denominator / frame_rate.numerator : Time();
  owes_frame_ = true;
  return std::min(clock_->duration_of(frame_rate, timing, {}, now), std::max(nominal, kLongestDuration));
}

bool PictureFeed::closes_loop(Time now) const {
  return transmitter_->stats().wanted_format >= 2 &&
         now - transmitter_->estimator().last_feedback() < kReceiverGoneAfter;
}

bool PictureFeed::is_blind(Time now) const {
  return closed_loop_ && now - transmitter_->estimator().last_feedback() >= kBlindAfter;
}

void PictureFeed::choose_reference(FrameOrder& order, Time now) {
  RepairLog& repairs = transmitter_->repair_log();
  const Estimator& estimator = transmitter_->estimator();
  const Time longest_repair = slots_.confirmed() > 0 ? kRepairOrRecall : kRepairOrKeyFrame;
  const bool too_slow = 8 * static_cast<double>(repairs.bytes_missing()) > estimator.rate() * seconds(longest_repair);
  if (!repairs.chain_broken() && !too_slow && !is_blind(now) && !sent_blind_) return;
  transmitter_->abandon_frames();
  slots_.forget_unconfirmed();
  order.recall = slots_.confirmed();
  order.key_frame = order.key_frame || order.recall == 0;
}

// Nothing if the picture should be skipped.
std::optional<double> PictureFeed::wire_budget(Time duration, Time now) {
  const Estimator& estimator = transmitter_->estimator();
  const bool blind = is_blind(now);
  if (blind) duration = std::max(duration, kBlindInterval);
  const Time elapsed = now - std::exchange(last_order_, now).value_or(now - duration);
  const bool watches_for_fade = closed_loop_ && !estimator.timed_out();
  const Time interval =
      watches_for_fade ? fade_.interval(estimator.rate(), estimator.greatest_rate(), duration) : duration;
  const double room = transmitter_->room(duration, now);
  const bool stretched = std::exchange(duration, interval) < interval;
  const double rate = transmitter_->video_rate(now);
  const double own = rate * seconds(duration) / 8;
  credit_ += rate * seconds(elapsed) / 8 - static_cast<double>(transmitter_->take_repair_bytes());
  // Much more than a frame's debt means that the rate has fallen since, and the window deals with that.
  credit_ =
      std::clamp(credit_, -std::max(4 * own, 2.0 * static_cast<double>(last_shape_.size)), (1 + kMostCredit) * own);

  double budget = own + kCreditShare * (credit_ - own);
  if (blind) return now - last_frame_ >= kBlindInterval && credit_ > 0 ? std::optional(budget) : std::nullopt;
  if (stretched) return credit_ >= kSavedUp * own && room > 0 ? std::optional(budget) : std::nullopt;
  if (closed_loop_ || !estimator.timed_out()) budget = std::min(budget, room);
  const double least = std::max(kLeastShare * own, 3.0 * static_cast<double>(transmitter_->overhead()));
  // At a rate too low for even the headers, the credit saves up for a frame.
  if (own < least && now - last_frame_ > from_seconds(8 * least / rate) && transmitter_->drained()) return least;
  return budget >= least ? std::optional(budget) : std::nullopt;
}

std::optional<FrameOrder> PictureFeed::order(Time duration, PictureRequest request, u32 base_kbps, Time now) {
  transmitter_->begin_frame(now);
  request_ = std::max(request_, request);
  if (std::exchange(closed_loop_, closes_loop(now)) != closed_loop_) request_ = PictureRequest::key_frame;
  FrameOrder order{.closed_loop = closed_loop_,
                   .format = closed_loop_ ? 2 : 1,
                   .base_kbps = base_kbps,
                   .duration = duration,
                   .key_frame = request_ == PictureRequest::key_frame,
                   .picture_lost = request_ == PictureRequest::heal};
  if (is_blind(now) && !transmitter_->drained()) return std::nullopt;
  if (closed_loop_) choose_reference(order, now);
  const std::optional<double> budget = wire_budget(duration, now);
  if (!budget) return std::nullopt;

  sent_blind_ = is_blind(now);
  request_ = PictureRequest::none;
  if (closed_loop_) order.keep = slots_.due(transmitter_->estimator().round_trip(), now);
  const size_t size = transmitter_->size_within({0, last_shape_.head_size, kMaxFrameSize}, closed_loop_, duration,
                                                static_cast<size_t>(*budget));
  order.size = static_cast<u32>(std::clamp<size_t>(size, 1, kMaxFrameSize / 4));
  return order;
}

Status PictureFeed::deliver(const EncodedFrame& frame, const FrameOrder& order, const Timing& timing, Time now) {
  const Result<FrameInfo> info = inspect(frame.bytes);
  const Result<FrameShape> shape = shape_of(frame.bytes);
  const Result<CutFrame> whole = cut(frame.bytes, {kMaxFrameSize});
  if (!info.ok() || !shape.ok() || !whole.ok()) return info.ok() ? whole.status() : info.status();

  const Transmitter::Queued queued =
      transmitter_->send({*whole, *shape, *info, clock_->timestamp_of(timing, now), order.duration}, now);
  credit_ -= static_cast<double>(queued.wire_size);
  // A decoder may start at a key frame, and then has no earlier picture.
  if (!info->predicted) slots_ = {};
  if (order.keep > 0) slots_.keep(order.keep, queued.number, now);
  last_frame_ = now;
  last_shape_ = *shape;
  healing_ = info->predicted && order.closed_loop && (healing_ || order.picture_lost);
  sharp_ = frame.sharp;
  owes_frame_ = false;
  return {};
}

void PictureFeed::note(const Heard& heard) {
  if (heard.new_receiver) slots_ = {};
  if (heard.new_receiver && heard.joined_late) request_ = PictureRequest::key_frame;
  slots_.confirm(transmitter_->repair_log());
  // A repair reaches the decoder only with a later frame.
  owes_frame_ = owes_frame_ || heard.repaired_late || transmitter_->repair_log().bytes_missing() > 0;
}

bool PictureFeed::settled() {
  return closed_loop_ && sharp_ && !owes_frame_ && !healing_ && request_ == PictureRequest::none &&
         !transmitter_->repair_log().chain_broken() && transmitter_->stats().wanted_format >= 2;
}

}  // namespace tpc::link
