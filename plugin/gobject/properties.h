// Properties that several elements have.
#pragma once

#include "gobject/element_class.h"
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
  return g_param_spec_uint("threads", "Threads", "Threads that share a frame (0: chosen by cores and frame size)", 0,
                           kMaxThreads, 0, kBeforeStart);
}

inline GParamSpec* vbv_property(const char* blurb) {
  return g_param_spec_uint("vbv-buf-capacity", "VBV buffer capacity", blurb, 0, kMaxVbvMs, 0, kBeforeStart);
}

inline GParamSpec* max_pixels_property() {
  return g_param_spec_uint64("max-pixels", "Maximum pixels", "A larger frame is refused before anything is allocated",
                             1, G_MAXUINT64, kDefaultMaxPixels, kBeforeStart);
}

}  // namespace tpc::gst
