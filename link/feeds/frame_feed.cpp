#include "link/feeds/frame_feed.h"

#include <algorithm>
#include <utility>

namespace tpc::link {
namespace {

using namespace std::chrono_literals;

// What may wait in the pacer is the stream's VBV buffer, up to kLongestBuffer, plus two frames or kLeastBacklog if that
// is longer.
constexpr Time kLeastBacklog = 60ms;
constexpr Time kLongestBuffer = 2s;

// A source is still once it has sent nothing for this long. A viewer who lacks its picture then gets it again, as much
// of it as the link carries in kRepeatDuration. Without feedback, anyone may have joined, so it is repeated for ever.
constexpr Time kStillAfter = 300ms;
constexpr Time kRepeatDuration = 1s;
constexpr Time kBlindRepeatAfter = 1s;

// After a seek or a gap, a key frame stands in for a predicted frame whose reference the viewer lacks. The frames after
// it predict from it, so it may take as long as a key frame does in the default VBV buffer.
constexpr Time kStandInDuration = 500ms;

// A repair that takes longer than this costs as much as healing does.
constexpr Time kLongestRepair = 400ms;

}  // namespace

FrameFeed::FrameFeed(Transmitter& transmitter, FrameClock& clock, Cutter cutter)
    : transmitter_(&transmitter),
      clock_(&clock),
      cutter_(std::move(cutter)),
      frame_kbps_(kbps(transmitter.estimator().rate())) {}

void FrameFeed::skip(Bytes frame, Time now) {
  const Result<FrameInfo> info = inspect(frame);
  if (!info.ok()) return;
  if (keeps_picture_) last_picture_->add(frame, *info, now, true);
  skipped_ = true;
}

void FrameFeed::note_gap() {
  if (keeps_picture_) last_picture_->forget();
  skipped_ = after_gap_ = true;
}

// Sets `budget` to the frame's bytes on the wire.
Status FrameFeed::set_budget(const FrameShape& shape, bool repairable, Time duration, Time now, size_t& budget) {
  const auto kbps_within = [&](size_t bytes) {
    // If no packet fits the budget, the cutter still gets a rate to save up: about what headers would leave of it.
    const size_t frame_size = std::max(transmitter_->size_within(shape, repairable, duration, bytes),
                                       std::min(bytes / 4, transmitter_->overhead()));
    return kbps(8 * static_cast<double>(frame_size) / seconds(duration));
  };
  const auto own_budget = static_cast<size_t>(transmitter_->video_rate(now) * seconds(duration) / 8);
  owed_ += transmitter_->take_repair_bytes();
  const size_t repaid = std::min(owed_, static_cast<size_t>(kRepairShare * static_cast<double>(own_budget)));
  owed_ -= repaid;
  budget = own_budget + std::min(std::exchange(unspent_, 0), own_budget) - repaid;
  frame_kbps_ = kbps_within(own_budget);
  return cutter_.set({.bitrate_kbps = budget == own_budget ? frame_kbps_ : kbps_within(budget)});
}

Result<SentFrame> FrameFeed::push(Bytes frame, const Timing& timing, Time now) {
  const Result<FrameInfo> info = inspect(frame);
  if (!info.ok()) return info.status();
  if (keeps_picture_) last_picture_->add(frame, *info, now, skipped_);
  after_gap_ = after_gap_ && !last_picture_->complete();
  if (after_gap_) {
    needs_healing_ = true;
    return SentFrame{};
  }
  const bool stands_in = std::exchange(skipped_, false) && info->predicted && !last_picture_->key_frame().empty();
  const Result<FrameShape> shape = shape_of(frame);
  if (!shape.ok()) return shape.status();
  transmitter_->begin_frame(now);
  const Time duration = clock_->duration_of(info->format.frame_rate, timing, info->timing, now);
  const u32 timestamp = clock_->timestamp_of(timing, now);
  if (stands_in) {
    stood_in_at_ = now;
    return send_picture(kStandInDuration, timestamp, now);
  }

  size_t budget = 0;
  if (const Status status = set_budget(*shape, info->repairable, duration, now, budget); !status.ok()) return status;
  const Result<CutterOutput> output =
      cutter_.cut(frame.first(std::min(frame.size(), kMaxFrameSize)), {timing.time, duration});
  if (!output.ok()) return output.status();
  // A decoder would wait for the repair of what was never sent.
  const bool short_of_base = output->skipped || output->frame.size() < std::min(shape->base_layer_size, shape->size);
  if (short_of_base && info->repairable && transmitter_->repairs_late()) needs_healing_ = true;
  if (output->skipped) {
    missed_at_ = now + Time(1);
    return SentFrame{};
  }

  RepairLog& repairs = transmitter_->repair_log();
  if (8 * static_cast<double>(repairs.bytes_missing()) > transmitter_->estimator().rate() * seconds(kLongestRepair))
    repairs.break_chain();
  const Time buffer = std::min<Time>(std::chrono::milliseconds(info->vbv_ms), kLongestBuffer);
  // The pacer runs a quarter faster than the rate, and so works off a stand-in's backlog.
  const Time excess = stood_in_at_ ? std::max(kStandInDuration - (now - *stood_in_at_) / 5, Time()) : Time();
  transmitter_->trim(buffer + excess + std::max(2 * duration, kLeastBacklog));
  const size_t wire_size = transmitter_->send({output->frame, *shape, *info, timestamp, duration}, now).wire_size;
  // Rounding down to whole layers and packets can leave much of a small budget unspent, and other flows would soon take
  // that capacity. So the rest goes to the next frame. For a stream with a VBV buffer, the cutter carries it over.
  if (output->frame.changed && info->vbv_ms == 0) unspent_ = budget - std::min(budget, wire_size);
  return SentFrame{output->frame.size(), output->frame.changed, output->frame.damaged, info->version};
}

void FrameFeed::note(const Heard& heard, Time now) {
  if (heard.request != PictureRequest::none || heard.joined_late) missed_at_ = now;
  if (heard.newest_frame_hit) missed_at_ = *heard.newest_frame_hit + Time(1);
  // A repair reaches the decoder only with a later frame.
  if (heard.repaired_late) repaired_at_ = now;
}

bool FrameFeed::take_need_of_healing() {
  const bool given_up = transmitter_->repair_log().take_need_of_healing();
  return std::exchange(needs_healing_, false) || given_up;
}

void FrameFeed::repeat_picture_if_missed(Time now) {
  const Time still_for =
      now - std::max({transmitter_->last_frame_sent(), clock_->last_stamped(), last_picture_->last_added()});
  const bool missed = missed_at_ > last_picture_->needs_frames_from() || repaired_at_ > clock_->last_stamped();
  if (!transmitter_->drained() ||
      (transmitter_->estimator().timed_out() ? still_for < kBlindRepeatAfter : !missed || still_for < kStillAfter))
    return;
  missed_at_.reset();
  repaired_at_.reset();
  const SentFrame sent = send_picture(kRepeatDuration, clock_->timestamp_now(now), now);
  lacks_picture_ = lacks_picture_ || (missed && sent.size == 0);
}

// Sends a key frame of the current picture, cut to what the link carries in `duration`.
SentFrame FrameFeed::send_picture(Time duration, u32 timestamp, Time now) {
  const Bytes frame = last_picture_->key_frame();
  const Result<FrameInfo> info = inspect(frame);
  const Result<FrameShape> shape = shape_of(frame);
  if (!info.ok() || !shape.ok()) return {};
  const auto budget = static_cast<size_t>(transmitter_->estimator().rate() * seconds(duration) / 8);
  const Result<CutFrame> kept =
      cut(frame, {std::max(transmitter_->size_within(*shape, info->repairable, duration, budget), shape->head_size)});
  if (!kept.ok() || kept->size() > kMaxFrameSize) return {};
  transmitter_->send({*kept, *shape, *info, timestamp, duration}, now);
  return {kept->size(), kept->changed, false, info->version};
}

}  // namespace tpc::link
