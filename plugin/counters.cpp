#include "counters.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace tpc::gst {

void Counters::count(const FrameOutcome& frame) {
  const std::lock_guard lock(mutex_);
  ++(frame.bytes > 0 ? values_.frames : values_.skipped);
  values_.bytes += frame.bytes;
  values_.cut += frame.cut ? 1 : 0;
  values_.damaged += frame.damaged ? 1 : 0;
  values_.open.bytes += frame.bytes;
  values_.open.seconds +=
      GST_CLOCK_TIME_IS_VALID(frame.duration) ? static_cast<double>(frame.duration) / GST_SECOND : 1.0 / 30;
  if (values_.open.seconds > 0.999) values_.last = std::exchange(values_.open, {});
}

void Counters::reset() {
  const std::lock_guard lock(mutex_);
  values_ = {};
}

GstStructure* Counters::to_structure() const {
  const std::lock_guard lock(mutex_);
  const Window& window = values_.last.seconds > 0 ? values_.last : values_.open;
  const double kbps = window.seconds > 0 ? static_cast<double>(window.bytes) / 125 / window.seconds : 0;
  // clang-format off
  return gst_structure_new("application/x-tpc-stats",
                           "frames", G_TYPE_UINT64, values_.frames,
                           "bytes", G_TYPE_UINT64, values_.bytes,
                           "bitrate", G_TYPE_UINT, static_cast<guint>(std::min<double>(std::round(kbps), G_MAXUINT)),
                           "frames-cut", G_TYPE_UINT64, values_.cut,
                           "frames-damaged", G_TYPE_UINT64, values_.damaged,
                           "frames-skipped", G_TYPE_UINT64, values_.skipped,
                           nullptr);
  // clang-format on
}

}  // namespace tpc::gst
