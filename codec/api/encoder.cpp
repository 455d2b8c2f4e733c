#include "tpc/encoder.h"

#include <algorithm>
#include <array>
#include <optional>

#include "api/checks.h"
#include "api/guard.h"
#include "base/workers.h"
#include "methods/method.h"
#include "picture/packing.h"
#include "predict/cadence.h"
#include "predict/motion_encoder.h"
#include "predict/scene_cuts.h"
#include "rate/rate_control.h"
#include "stream/assembler.h"
#include "stream/cut.h"

namespace tpc {
namespace {

static_assert(kMaxSlices <= Workers::kMostTasks);

Status check_rate(const Rate& rate) {
  if (rate.quality < 1 || rate.quality > 100) return {Error::invalid_argument, "quality must be from 1 to 100"};
  return check_drop_planes(rate.drop_planes);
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
        method_(traits.make_encoder({format, path, workers_.count()})),
        survey_(format, path, workers_),
        cadence_(settings, format.frame_rate),
        control_(format, settings, traits, cadence_.period(), cadence_.has_key_frames()),
        assembler_(format) {
    if (cadence_.predicts()) motion_.emplace(MethodSetup{format, path, workers_.count()}, traits, workers_);
  }

  void set_rate(const Rate& rate) { control_.set_rate(rate); }

  Result<EncodedFrame> encode(const ConstPicture& picture, const FrameOptions& options) {
    if (const Status status = check_picture(picture, format_); !status.ok()) return status;
    const Slicing slicing(format_, field_count(format_, options.fields));
    FrameSamples samples{traits_.coding(settings_, false), slicing, packer_.unpack(picture, workers_), Components{}};
    Header header;
    header.info = {.format = format_,
                   .fields = options.fields,
                   .timing = timing_to_state(options.timing, format_.frame_rate),
                   .number = number_,
                   .floor_size = motion_ ? kMaxHeaderSize : 0,  // A stand-in of the same width.
                   .vbv_ms = control_.vbv_ms()};
    if (options.force_base) cadence_.demand_base();
    if (options.picture_lost) cadence_.heal();
    cadence_.plan(header.info, slicing.fields());
    control_.open(options.timing);

    if (!header.info.predicted) return finish(attempt(samples, header), header, slicing);

    FrameSamples residual = samples;
    residual.coding = traits_.coding(settings_, true);
    residual.prediction =
        motion_->predict(residual, Stripe::of(header.info, slicing.fields()), control_.likely_levels());
    header.large_motion_blocks = motion_->large_blocks();
    // Where the step needs no census, the frame's own size is the cheaper first sign of a scene cut.
    std::optional<Attempt> coded;
    std::optional<Census> census;
    if (control_.chooses_step()) {
      census = survey_.take(residual);
    } else {
      coded = attempt(residual, header);
    }
    const double size = coded ? static_cast<double>(coded->frame.size()) / traits_.relative_size
                              : expected_size(*census, control_.likely_step());
    const auto survey_picture = [&] { return survey_.take(samples); };
    const auto modelled_size = [&](double step) {
      if (!census) census = survey_.take(residual);
      return expected_size(*census, step);
    };
    if (scene_cuts_.is_cut(size, control_.likely_step(), control_.most_for_reference(), survey_picture,
                           modelled_size)) {
      header.info.predicted = header.large_motion_blocks = false;
      header.info.sweep_length = header.info.sweep_position = 0;
      return finish(attempt(samples, header, scene_cuts_.picture()), header, slicing);
    }
    return finish(coded ? *coded : attempt(residual, header, census), header, slicing);
  }

 private:
  struct Attempt {
    FramePlan plan;
    std::span<u8> frame;  // Uncut.
  };

  [[nodiscard]] double expected_size(const Census& residual, double step) const {
    return residual.bytes_at(step) + static_cast<double>(motion_->vector_size());
  }

  Attempt attempt(FrameSamples& samples, Header& header, std::optional<Census> census = {}) {
    if (!census && control_.chooses_step()) census = survey_.take(samples);
    if (!header.info.predicted) scene_cuts_.forget();
    std::array<u8, kMaxHeaderSize> trial{};
    const size_t fixed_size = write_header(header, trial) + (header.info.predicted ? motion_->vector_size() : 0);
    const FramePlan plan = control_.plan(header.info.predicted, census.value_or(Census{}), fixed_size);
    if (motion_) header.info.floor_size = std::clamp(plan.max_floor, kMaxHeaderSize, max_frame_size(format_));
    std::span<u8> frame = code(plan.step, samples, header);
    while (const std::optional<StepCode> better = control_.better_step(frame.size()))
      frame = code(*better, samples, header);
    return {plan, frame};
  }

  // Returns the uncut frame.
  std::span<u8> code(StepCode step, FrameSamples& samples, Header& header) {
    samples.coding.step = step;
    header.coding = samples.coding;
    workers_.run(samples.slicing.count(), [&](int slice, int worker) {
      LayerStore& layers = assembler_.store(slice);
      layers.clear();
      if (header.info.predicted) {
        motion_->put_vectors(slice, layers);
        if (motion_->settled(slice, step)) return;
      }
      method_->encode_slice(samples, slice, worker, layers);
    });
    return assembler_.assemble(header, samples.slicing.count());
  }

  // Cuts the frame in place, marks its floor, and makes that the reference.
  EncodedFrame finish(const Attempt& coded, Header& header, const Slicing& slicing) {
    auto [plan, frame] = coded;
    FrameInfo& info = header.info;
    const size_t head = head_size(header, frame);
    if (!control_.affords(head)) {
      control_.skipped();
      return {};
    }

    info.floor_size = 0;
    const CutFrame kept = cut_frame(header, frame,
                                    {std::min(std::max(plan.max_size, head), max_frame_size(format_)),
                                     traits_.layers_are_planes ? control_.rate().drop_planes : 0});
    frame = frame.first(kept.size());
    std::ranges::copy(kept.header(), frame.begin());
    info.size = frame.size();
    header.tail_checksum = read_header(frame)->tail_checksum;
    if (motion_) info.floor_size = cut_frame(header, frame, {std::max(plan.max_floor, head)}).size();
    header.reserve = control_.sent(frame.size(), info.floor_size);
    write_header(header, std::span<u8, kMaxHeaderSize>(frame.data(), kMaxHeaderSize));

    if (motion_) motion_->advance(header, slicing, frame);
    cadence_.sent(info, slicing.fields());
    ++number_;
    return {frame, kept.changed, info.seek_point()};
  }

  VideoFormat format_;
  EncoderSettings settings_;
  const MethodTraits& traits_;
  Workers workers_;
  Packer packer_;
  std::unique_ptr<MethodEncoder> method_;
  std::optional<MotionEncoder> motion_;
  Survey survey_;
  Cadence cadence_;
  RateControl control_;
  Assembler assembler_;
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
  for (const Status status : {check_format(format), check_rate(settings.rate), check_threads(settings.threads),
                              check_vbv(settings.vbv_ms), method.status(), path.status()}) {
    if (!status.ok()) return status;
  }
  if (settings.key_int_max < 0) return Status(Error::invalid_argument, "key-int-max must not be negative");
  const MethodTraits& traits = **method;
  if (const Status status = traits.check(format, traits.coding(settings, false)); !status.ok()) return status;
  return guarded([&]() -> Result<Encoder> { return Encoder(std::make_unique<Impl>(format, settings, traits, *path)); });
}

Result<std::vector<const char*>> ineffective_settings(const EncoderSettings& settings) {
  const Rate& rate = settings.rate;
  const bool predicts = settings.key_int_max != 1;
  const bool has_quality = rate.quality != Rate().quality;
  const std::pair<bool, const char*> rules[]{
      {settings.intra_refresh && !predicts,
       "intra-refresh has no effect while every frame is a key frame; set key-int-max to 0, or to more than 1"},
      {rate.base_bitrate_kbps > 0 && !predicts,
       "base-bitrate has no effect while every frame is a key frame; set key-int-max to 0, or to more than 1"},
      {predicts && rate.bitrate_kbps > 0 && rate.base_bitrate_kbps > rate.bitrate_kbps,
       "base-bitrate has no effect while it is above bitrate; set it lower"},
      {has_quality && settings.lossless, "quality has no effect with lossless; turn lossless off"},
      {has_quality && !settings.lossless && rate.bitrate_kbps > 0,
       "quality has no effect while there is a bitrate; set bitrate to 0"},
      {rate.drop_planes > 0 && settings.lossless && !layers_are_planes(settings.method),
       "drop-planes has no effect with lossless in this method; set a bitrate, or use the layered method"}};
  return guarded([&]() -> Result<std::vector<const char*>> {
    std::vector<const char*> found;
    for (const auto& [applies, sentence] : rules) {
      if (applies) found.push_back(sentence);
    }
    return found;
  });
}

Status Encoder::set_rate(const Rate& rate) {
  const Status status = check_rate(rate);
  if (status.ok()) impl_->set_rate(rate);
  return status;
}

Result<EncodedFrame> Encoder::encode(const ConstPicture& picture, const FrameOptions& options) {
  return guarded([&] { return impl_->encode(picture, options); });
}

}  // namespace tpc
