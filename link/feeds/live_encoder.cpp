#include "link/feeds/live_encoder.h"

#include <limits>

namespace tpc::link {
namespace {

EncoderSettings settings_for(const FrameOrder& order, SpeedPreset preset, int threads) {
  return {.threads = threads,
          .key_int_max = order.closed_loop ? std::numeric_limits<int>::max() : 0,
          .intra_refresh = !order.closed_loop,
          .vbv_ms = order.buffer_ms,
          .speed_preset = preset,
          .repairable = order.format >= 2};
}

}  // namespace

Result<EncodedFrame> LiveEncoder::encode(const ConstPicture& picture, const VideoFormat& format, FrameOptions options,
                                         const FrameOrder& order, const LiveEncoderSettings& settings) {
  timed_duration_.reset();
  preset_ = order.format >= 2 ? settings.speed_preset.value_or(governor_.preset()) : SpeedPreset::ultrafast;
  const bool fresh =
      !encoder_ || format != format_ || order.closed_loop != closed_loop_ || order.format != frame_format_;
  if (fresh) {
    encoder_.reset();
    Result<Encoder> created = Encoder::create(format, settings_for(order, preset_, settings.threads));
    if (!created.ok()) return created.status();
    encoder_ = *std::move(created);
    format_ = format;
    closed_loop_ = order.closed_loop;
    frame_format_ = order.format;
  }
  const Rate rate{.quality = settings.quality, .base_bitrate_kbps = order.base_kbps, .frame_size = order.size};
  for (const Status status : {encoder_->set_rate(rate), encoder_->set_speed_preset(preset_)}) {
    if (!status.ok()) return status;
  }
  options.force_base = order.key_frame;
  options.picture_lost = order.picture_lost;
  options.keep = order.keep;
  options.recall = fresh ? 0 : order.recall;
  Result<EncodedFrame> frame = encoder_->encode(picture, options);
  if (frame.ok() && frame->key_frame_reason == KeyFrameReason::none && order.format >= 2 && !settings.speed_preset)
    timed_duration_ = order.duration;
  return frame;
}

Data encode_stand_in(const ConstPicture& picture, const VideoFormat& format, const FrameOptions& options,
                     const FrameOrder& order, const LiveEncoderSettings& settings) {
  // With prediction on, the frame becomes the reference for those that follow.
  EncoderSettings chosen = settings_for(order, SpeedPreset::ultrafast, settings.threads);
  chosen.rate = {.quality = settings.quality, .frame_size = order.size};
  Result<Encoder> encoder = Encoder::create(format, chosen);
  const Result<EncodedFrame> frame =
      encoder.ok() ? encoder->encode(picture, {options.timing, options.fields}) : encoder.status();
  return frame.ok() ? Data(frame->bytes.begin(), frame->bytes.end()) : Data();
}

void LiveEncoder::note_time(Time spent) {
  if (timed_duration_) governor_.note(spent, *timed_duration_);
}

}  // namespace tpc::link
