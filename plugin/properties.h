// Properties that several elements have, and a guard for those that change while playing.
#pragma once

#include <mutex>

#include "element.h"
#include "tpc/decoder.h"
#include "tpc/encoder.h"

namespace tpc::gst {

inline constexpr guint kMaxKbps = G_MAXINT32;

inline GParamSpec* bitrate_property(const char* blurb) {
  return g_param_spec_uint("bitrate", "Bitrate", blurb, 0, kMaxKbps, 0, kLive);
}

inline GParamSpec* drop_planes_property() {
  return g_param_spec_uint("drop-planes", "Drop planes",
                           "Bit planes to leave out, counted up from the lowest that the quantiser gives", 0,
                           kMaxDropPlanes, 0, kLive);
}

inline GParamSpec* threads_property() {
  return g_param_spec_uint("threads", "Threads", "Threads that share a frame (0: as many as help)", 0, kMaxThreads, 0,
                           kBeforeStart);
}

inline GParamSpec* vbv_property(const char* blurb) {
  return g_param_spec_uint("vbv-buf-capacity", "VBV buffer capacity", blurb, 0, kMaxVbvMs, 0, kBeforeStart);
}

inline GParamSpec* max_pixels_property() {
  return g_param_spec_uint64("max-pixels", "Maximum pixels", "A larger frame is refused before anything is allocated",
                             1, G_MAXUINT64, kDefaultMaxPixels, kBeforeStart);
}

// `fields` lists the element's counters.
inline GParamSpec* stats_property(const char* fields) {
  return g_param_spec_boxed("stats", "Statistics", fields, GST_TYPE_STRUCTURE, kReadOnly);
}

// Settings that the application writes while the streaming thread reads them.
template <class T>
class Shared {
 public:
  [[nodiscard]] T get() const {
    const std::lock_guard lock(mutex_);
    return value_;
  }

  template <class Change>
  void change(const Change& change) {
    const std::lock_guard lock(mutex_);
    change(value_);
  }

 private:
  mutable std::mutex mutex_;
  T value_{};
};

}  // namespace tpc::gst
