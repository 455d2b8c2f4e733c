#include "tpc/cutter.h"

#include <algorithm>

#include "api/checks.h"
#include "common/guard.h"
#include "methods/method.h"
#include "rate/vbv.h"
#include "stream/cut.h"

namespace tpc {

struct Cutter::Impl {
  CutterSettings settings;
  Vbv vbv;
  bool drifting = false;     // A base layer has been missed since the last seek point.
  u64 whole_references = 0;  // Frames in a row whose base layer is the whole frame.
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
  for (const Status status : {check_drop_planes(settings.drop_planes), check_vbv(settings.vbv_ms)}) {
    if (!status.ok()) return status;
  }
  impl_->settings = settings;
  return {};
}

Result<CutterOutput> Cutter::cut(Bytes frame, const Timing& timing) {
  const Result<Header> header = read_header(frame);
  if (!header.ok()) return header.status();
  const FrameInfo& info = header->info;
  const CutterSettings& settings = impl_->settings;
  Vbv& vbv = impl_->vbv;

  CutterOutput output;
  output.planes_ignored = settings.drop_planes > 0 && !layers_are_planes(info.method);
  // Detects a stream that predicts from whole frames. With `base-bitrate`, a small predicted frame may also lie wholly
  // within its base layer, but a key frame seldom does, so the run must start at a key frame.
  constexpr u64 kMinRunFrames = 3;
  const bool whole_reference = info.floor_size >= info.size && (!info.predicted || impl_->whole_references > 0);
  impl_->whole_references = whole_reference ? impl_->whole_references + 1 : 0;
  output.planes_in_base_layer = settings.drop_planes > 0 && impl_->whole_references >= kMinRunFrames;
  CutLimits limits{.drop_planes = output.planes_ignored ? 0 : settings.drop_planes};
  const Timing best{timing.time ? timing.time : info.timing.time,
                    timing.duration ? timing.duration : info.timing.duration};
  const u32 vbv_ms = settings.vbv_ms > 0 ? settings.vbv_ms : std::min(info.vbv_ms, kMaxVbvMs);
  if (const auto budget = vbv.open(settings.bitrate_kbps, vbv_ms, info.format.frame_rate, best)) {
    const size_t head = head_size(*header, frame);
    output.skipped = head > budget->most;
    limits.max_size = budget->most;
    if (info.floor_size > 0) {
      // Send the base layer, and more only while later base layers stay affordable. Once a base layer has been cut, the
      // decoder drifts anyway, so base layers get no priority until the next seek point.
      impl_->drifting = (impl_->drifting && !info.seek_point()) || info.floor_size > budget->most;
      limits.max_size = std::max({budget->spendable(header->reserve), head, impl_->drifting ? 0 : info.floor_size});
      output.below_floor = output.skipped || limits.max_size < info.floor_size;
    }
  }
  if (output.skipped) {
    vbv.skip();
    return output;
  }
  output.frame = cut_frame(*header, frame, limits);
  vbv.spend(output.frame.size());
  return output;
}

}  // namespace tpc
