#include "tpc/encoder.h"

#include <algorithm>
#include <cmath>

#include "api/checks.h"
#include "api/guard.h"
#include "base/workers.h"
#include "methods/method.h"
#include "picture/packing.h"
#include "rate/budget.h"
#include "rate/step_chooser.h"
#include "stream/assembler.h"
#include "stream/cut.h"

namespace tpc {
namespace {

// In levels of an 8-bit sample. Where even this step does not fit, a frame is cut or skipped rather than made grey.
constexpr double kLargestStep = 500;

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
        units_in_level_(std::ldexp(1, working_depth(needs_wide_lanes(format)) - 8)),
        workers_(settings.threads, Slicing::most_slices(format)),
        packer_(format, path),
        method_(traits.make_encoder({format, path, workers_.count()})),
        survey_(format, path),
        chooser_(traits.relative_size, kLargestStep * units_in_level_),
        assembler_(format) {}

  void set_rate(const Rate& rate) { settings_.rate = rate; }

  Result<EncodedFrame> encode(const ConstPicture& picture, const FrameOptions& options) {
    if (const Status status = check_picture(picture, format_); !status.ok()) return status;
    const Rate& rate = settings_.rate;
    Header header;
    header.info = {.format = format_,
                   .fields = options.fields,
                   .timing = timing_to_state(options.timing, format_.frame_rate),
                   .number = number_};
    FrameSamples samples{traits_.coding(settings_, false), Slicing(format_, field_count(format_, options.fields)),
                         packer_.unpack(picture, workers_), Components{}};

    const std::optional<Allowance> allowance = budget_.open(rate.bitrate_kbps, 0, format_.frame_rate, options.timing);
    const std::span<u8> frame = code(samples, header, allowance);
    if (allowance && head_size(header, frame) > allowance->most) {
      budget_.skip();
      return EncodedFrame{};
    }

    const CutLimits limits{std::min(max_frame_size(format_), allowance ? allowance->most : frame.size()),
                           traits_.layers_are_planes ? rate.drop_planes : 0};
    const CutFrame kept = cut_frame(header, frame, limits);
    std::ranges::copy(kept.header(), frame.begin());
    budget_.spend(kept.size());
    ++number_;
    return EncodedFrame{frame.first(kept.size()), kept.changed};
  }

 private:
  // Chooses the step and returns the uncut frame.
  std::span<u8> code(FrameSamples& samples, Header& header, const std::optional<Allowance>& allowance) {
    const Rate& rate = settings_.rate;
    if (settings_.lossless) return code_with(StepCode{}, samples, header);

    StepCode step = StepCode::nearest(traits_.step_for_quality(rate.quality) * units_in_level_);
    if (allowance) {
      std::array<u8, kMaxHeaderSize> trial{};
      const size_t header_size = write_header(header, trial);
      step = chooser_.first(survey_.take(samples), allowance->most - std::min(header_size, allowance->most));
    }
    // Where layers are not planes, a step twice as large stands for a dropped plane.
    if (!traits_.layers_are_planes && rate.drop_planes > 0) {
      return code_with(StepCode::nearest(std::ldexp(step.value() / 256.0, rate.drop_planes)), samples, header);
    }
    while (true) {
      const std::span<u8> frame = code_with(step, samples, header);
      const std::optional<StepCode> better =
          allowance ? chooser_.next(frame.size() - header.info.header_size) : std::nullopt;
      if (!better) return frame;
      step = *better;
    }
  }

  std::span<u8> code_with(StepCode step, FrameSamples& samples, Header& header) {
    samples.coding.step = step;
    header.coding = samples.coding;
    workers_.run(samples.slicing.count(), [&](int slice, int worker) {
      assembler_.store(slice).clear();
      method_->encode_slice(samples, slice, worker, assembler_.store(slice));
    });
    return assembler_.assemble(header, samples.slicing.count());
  }

  VideoFormat format_;
  EncoderSettings settings_;
  const MethodTraits& traits_;
  double units_in_level_;
  Workers workers_;
  Packer packer_;
  std::unique_ptr<MethodEncoder> method_;
  Survey survey_;
  StepChooser chooser_;
  Budget budget_;
  Assembler assembler_;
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
                              method.status(), path.status()}) {
    if (!status.ok()) return status;
  }
  const MethodTraits& traits = **method;
  if (const Status status = traits.check(format, traits.coding(settings, false)); !status.ok()) return status;
  return guarded([&]() -> Result<Encoder> { return Encoder(std::make_unique<Impl>(format, settings, traits, *path)); });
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
