#include "tpc/cutter.h"

#include "api/checks.h"
#include "api/guard.h"
#include "methods/method.h"
#include "rate/budget.h"
#include "stream/cut.h"

namespace tpc {

struct Cutter::Impl {
  CutterSettings settings;
  Budget budget;
};

Cutter::Cutter(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
Cutter::Cutter(Cutter&& other) noexcept = default;
Cutter& Cutter::operator=(Cutter&& other) noexcept = default;
Cutter::~Cutter() = default;

Result<Cutter> Cutter::create(const CutterSettings& settings) {
  return guarded([&]() -> Result<Cutter> {
    Cutter cutter(std::make_unique<Impl>());
    if (const Status status = cutter.set(settings); !status.ok()) return status;
    return cutter;
  });
}

Status Cutter::set(const CutterSettings& settings) {
  const Status status = check_drop_planes(settings.drop_planes);
  if (status.ok()) impl_->settings = settings;
  return status;
}

Result<CutterOutput> Cutter::cut(Bytes frame, const Timing& timing) {
  const Result<Header> header = read_header(frame);
  if (!header.ok()) return header.status();
  const FrameInfo& info = header->info;
  const CutterSettings& settings = impl_->settings;
  Budget& budget = impl_->budget;

  CutterOutput output;
  output.planes_ignored = settings.drop_planes > 0 && !layers_are_planes(info.method);
  CutLimits limits{.drop_planes = output.planes_ignored ? 0 : settings.drop_planes};
  const Timing best{timing.time ? timing.time : info.timing.time,
                    timing.duration ? timing.duration : info.timing.duration};
  if (const auto allowance = budget.open(settings.bitrate_kbps, info.vbv_ms, info.format.frame_rate, best)) {
    limits.max_size = allowance->most;
    output.skipped = head_size(*header, frame) > allowance->most;
  }
  if (output.skipped) {
    budget.skip();
    return output;
  }
  output.frame = cut_frame(*header, frame, limits);
  budget.spend(output.frame.size());
  return output;
}

}  // namespace tpc
