#include "tpc/encoder.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <optional>

#include "api/checks.h"
#include "api/coder_switch.h"
#include "common/guard.h"
#include "methods/method.h"
#include "picture/packing.h"
#include "predict/kept_pictures.h"
#include "predict/key_frame_schedule.h"
#include "predict/scene_cuts.h"
#include "rate/rate_control.h"
#include "runtime/workers.h"
#include "stream/assembler.h"
#include "stream/cut.h"

namespace tpc {
namespace {

static_assert(kMaxSlices <= Workers::kMostTasks);

Status check_rate(const Rate& rate) {
  if (rate.quality < 1 || rate.quality > 100) return {Error::invalid_argument, "quality must be from 1 to 100"};
  return check_drop_planes(rate.drop_planes);
}

Status check_preset(SpeedPreset preset) {
  if (static_cast<int>(preset) < kSpeedPresetCount) return {};
  return {Error::invalid_argument, "the speed preset must be ultrafast, veryfast or medium"};
}

// The header states a duration only where the frame rate does not.
Timing timing_to_state(Timing timing, Fraction frame_rate) {
  if (timing.duration <= Time::zero()) timing.duration.reset();
  if (timing.duration && frame_rate.numerator > 0) {
    const std::chrono::duration<double> nominal(static_cast<double>(frame_rate.denominator) / frame_rate.numerator);
    if (std::chrono::abs(*timing.duration - nominal) <= std::chrono::milliseconds(1)) timing.duration.reset();
  }
  return timing;
}

}  // namespace

class Encoder::Impl {
 public:
  Impl(const VideoFormat& format, const EncoderSettings& settings, const MethodTraits& traits, CodePath path)
      : format_(format),
        settings_(settings),
        traits_(traits),
        workers_(settings.threads, Slicing::most_slices(format)),
        packer_(format, path),
        sampler_(format, path, workers_),
        schedule_(settings, format.frame_rate),
        control_(format, settings, traits, schedule_.period(), schedule_.has_key_frames()),
        assembler_(format),
        coders_(format, settings, traits, path, workers_, schedule_.predicts()) {}

  void set_speed_preset(SpeedPreset preset) { coders_.set_preset(preset); }

  void set_rate(const Rate& rate) { control_.set_rate(rate); }

  Result<EncodedFrame> encode(const ConstPicture& picture, const FrameOptions& options) {
    if (const Status status = check_picture(picture, format_); !status.ok()) return status;
    const Slicing slicing(format_, field_count(format_, options.fields));
    const FrameSamples samples{traits_.coding(settings_, false), slicing, packer_.unpack(picture, workers_),
                               Components{}};
    Header header;
    header.info = {.format = format_,
                   .fields = options.fields,
                   .timing = timing_to_state(options.timing, format_.frame_rate),
                   .number = number_,
                   .vbv_ms = control_.vbv_ms()};
    header.referenced = schedule_.predicts();
    if (options.force_base) schedule_.demand_key_frame();
    if (options.picture_lost) schedule_.heal();
    const KeyFrameReason reason = schedule_.plan(header.info, slicing.fields());
    if (const Status status = kept_.plan(options, header); !status.ok()) return status;
    control_.open(options.timing, options.still && !header.link.recall);
    coder_ = &coders_.choose(header.info.predicted, slicing, control_.likely_step_in_levels(), kept_.recalled(header));
    coder_->start(samples, header);
    header.link.repairable = settings_.repairable && header.referenced && header.coding.tools == ToolSet::basic;

    if (!header.info.predicted) return finish(attempt(samples, header), header, slicing, reason);

    coder_->predict(header, control_.likely_step_in_levels());
    // The first sign of a scene cut is the predicted frame's size. With a bitrate, that comes from the size model,
    // which is needed anyway. Without one, it is cheaper to code the frame and look.
    std::optional<Attempt> coded;
    std::optional<SizeModel> model;
    if (control_.chooses_step()) {
      model = coder_->model_residual(sampler_);
    } else {
      coded = attempt(samples, header);
    }
    const double size = coded ? static_cast<double>(coded->frame.size()) / traits_.relative_size
                              : expected_size(*model, control_.likely_step());
    const auto model_picture = [&] { return sampler_.model_of(samples); };
    const auto modelled_size = [&](double step) {
      if (!model) model = coder_->model_residual(sampler_);
      return expected_size(*model, step);
    };
    // On a live link a key frame is delay, suffers most from loss, and ends the use of the kept pictures.
    const std::optional<bool> seen =
        control_.aims() && header.link.recall ? false : coder_->sees_scene_cut(control_.aims());
    if (seen ? *seen
             : scene_cuts_.is_scene_cut(size, control_.likely_step(), control_.most_for_reference(), control_.aims(),
                                        model_picture, modelled_size)) {
      header.info.predicted = false;
      header.link.recall.reset();
      header.info.sweep_length = header.info.sweep_position = 0;
      return finish(attempt(samples, header, seen ? std::nullopt : std::optional(scene_cuts_.picture())), header,
                    slicing, KeyFrameReason::scene_cut);
    }
    return finish(coded ? *coded : attempt(samples, header, model), header, slicing, KeyFrameReason::none);
  }

 private:
  struct Attempt {
    FramePlan plan;
    std::span<u8> frame;  // Uncut.
  };

  [[nodiscard]] double expected_size(const SizeModel& residual, double step) const {
    return residual.bytes_at(step) + static_cast<double>(coder_->motion_size());
  }

  Attempt attempt(const FrameSamples& samples, Header& header, std::optional<SizeModel> model = {}) {
    if (!model && control_.chooses_step()) model = sampler_.model_of(samples);
    if (!header.info.predicted) scene_cuts_.forget();
    std::array<u8, kMaxHeaderSize> trial{};
    const size_t fixed_size = write_header(header, trial) + (header.info.predicted ? coder_->motion_size() : 0);
    const FramePlan plan =
        control_.plan(header.info.predicted, header.coding.tools, model.value_or(SizeModel{}), fixed_size);
    const size_t base_layer_limit =
        header.referenced ? std::clamp(plan.max_base_layer, kMaxHeaderSize, max_frame_size(format_)) : 0;
    const auto code = [&](StepCode step) {
      coder_->code(header, step, assembler_);
      return assembler_.assemble(header, samples.slicing.count(), base_layer_limit);
    };
    std::span<u8> frame = code(plan.step);
    while (const std::optional<StepCode> better = control_.better_step(frame.size())) frame = code(*better);
    return {plan, frame};
  }

  // Cuts the frame in place, marks its base layer, and makes that the reference.
  EncodedFrame finish(const Attempt& coded, Header& header, const Slicing& slicing, KeyFrameReason reason) {
    auto [plan, frame] = coded;
    FrameInfo& info = header.info;
    const size_t head = head_size(header, frame);
    if (!control_.affords(head)) {
      control_.skipped();
      return {};
    }

    const CutFrame kept = cut_frame(header, frame,
                                    {std::min(std::max(plan.max_size, head), max_frame_size(format_)),
                                     traits_.layers_are_planes ? control_.rate().drop_planes : 0});
    frame = frame.first(kept.size());
    std::ranges::copy(kept.header(), frame.begin());
    info.size = frame.size();
    header.tail_checksum = stated_tail_checksum(frame);
    if (header.referenced) info.floor_size = cut_frame(header, frame, {std::max(plan.max_base_layer, head)}).size();
    assert(frame.size() >= head && info.floor_size <= frame.size() && control_.affords(frame.size()));
    header.reserve = control_.sent(frame.size(), info.floor_size, kept.changed);
    coder_->advance(header, frame, (header.referenced ? info.floor_size : info.size) == coded.frame.size());
    write_header(header, std::span<u8, kMaxHeaderSize>(frame.data(), kMaxHeaderSize));

    coders_.sent();
    kept_.sent(header, *coder_);
    schedule_.sent(info, slicing.fields());
    ++number_;
    return {.bytes = frame,
            .cut = kept.changed,
            .seek_point = info.seek_point(),
            .key_frame_reason = reason,
            .sharp = control_.sharp()};
  }

  VideoFormat format_;
  EncoderSettings settings_;
  const MethodTraits& traits_;
  Workers workers_;
  Packer packer_;
  BlockSampler sampler_;
  KeyFrameSchedule schedule_;
  RateControl control_;
  Assembler assembler_;
  CoderSwitch coders_;
  KeptPictures kept_{format_};
  FrameCoder* coder_ = nullptr;  // Of the current frame.
  SceneCuts scene_cuts_;
  u16 number_ = 0;
};

Encoder::Encoder(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
Encoder::Encoder(Encoder&& other) noexcept = default;
Encoder& Encoder::operator=(Encoder&& other) noexcept = default;
Encoder::~Encoder() = default;

Result<Encoder> Encoder::create(const VideoFormat& format, const EncoderSettings& settings) {
  const Result<const MethodTraits*> method = find_method(settings.method);
  const Result<CodePath> path = choose_code_path();
  for (const Status status :
       {check_format(format), check_rate(settings.rate), check_threads(settings.threads), check_vbv(settings.vbv_ms),
        check_preset(settings.speed_preset), method.status(), path.status()}) {
    if (!status.ok()) return status;
  }
  if (settings.key_int_max < 0) return Status(Error::invalid_argument, "key-int-max must not be negative");
  const MethodTraits& traits = **method;
  if (const Status status = traits.check(format, traits.coding(settings, false)); !status.ok()) return status;
  return guarded([&]() -> Result<Encoder> { return Encoder(std::make_unique<Impl>(format, settings, traits, *path)); });
}

Status Encoder::set_rate(const Rate& rate) {
  const Status status = check_rate(rate);
  if (status.ok()) impl_->set_rate(rate);
  return status;
}

Status Encoder::set_speed_preset(SpeedPreset preset) {
  const Status status = check_preset(preset);
  if (status.ok()) impl_->set_speed_preset(preset);
  return status;
}

Result<EncodedFrame> Encoder::encode(const ConstPicture& picture, const FrameOptions& options) {
  return guarded([&] { return impl_->encode(picture, options); });
}

}  // namespace tpc
