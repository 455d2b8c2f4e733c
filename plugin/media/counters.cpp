#include "media/counters.h"
#include "gobject/log.h"
#include "media/buffers.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace tpc::gst {

void Counters::count(const FrameOutcome& frame) {
  const char* note = frame.damaged ? ", damaged" : frame.bytes == 0 ? ", skipped" : frame.cut ? ", cut" : "";
  const GstDebugLevel level = *note != '\0' ? GST_LEVEL_DEBUG : GST_LEVEL_LOG;
  TPC_LOG_AT(level, element_, "frame at %" GST_TIME_FORMAT ": %zu bytes%s", GST_TIME_ARGS(frame.time), frame.bytes,
             note);
  const std::lock_guard lock(mutex_);
  ++(frame.bytes > 0 ? values_.frames : values_.skipped);
  values_.bytes += frame.bytes;
  values_.cut += frame.cut ? 1 : 0;
  values_.damaged += frame.damaged ? 1 : 0;
  values_.open.bytes += frame.bytes;
  const auto [time, duration] = timing_of(frame.time, frame.duration);
  const Time stated = duration.value_or(Time(GST_SECOND / 30));
  // Rounding makes the durations at one frame rate differ by a nanosecond.
  const std::optional<Time> measured =
      values_.frame_rate.measure(time, std::chrono::round<std::chrono::microseconds>(stated));
  values_.open.seconds += std::chrono::duration<double>(measured.value_or(stated)).count();
  if (values_.open.seconds > 0.999) values_.last = std::exchange(values_.open, {});
}

void Counters::reset(gpointer element) {
  element_ = element;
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
