// What every element has in common.
#pragma once

#include <gst/gst.h>

#include "gobject/log.h"

namespace tpc::gst {

inline constexpr auto kReadOnly = static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS);
inline constexpr auto kBeforeStart =
    static_cast<GParamFlags>(int{G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS} | GST_PARAM_MUTABLE_READY);
inline constexpr auto kLive = static_cast<GParamFlags>(int{G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS} |
                                                       GST_PARAM_MUTABLE_PLAYING | GST_PARAM_CONTROLLABLE);

// Applies the element's control bindings for a buffer's time.
inline void follow_controllers(gpointer element, const GstSegment& segment, GstClockTime pts) {
  if (!gst_object_has_active_control_bindings(GST_OBJECT(element)) || segment.format != GST_FORMAT_TIME) return;
  const GstClockTime time = gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, pts);
  if (GST_CLOCK_TIME_IS_VALID(time)) gst_object_sync_values(GST_OBJECT(element), time);
}

}  // namespace tpc::gst
