// The two kinds of force-key-unit event that travel upstream. A plain one demands a key frame. One that reports a loss
// lets the encoder heal that viewer's picture in the way that costs the other viewers least.
#pragma once

#include <gst/video/video.h>

namespace tpc::gst {

inline constexpr const char* kLossField = "tpc-picture-lost";

[[nodiscard]] inline GstEvent* key_frame_request() {
  return gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 0);
}

[[nodiscard]] inline GstEvent* loss_report() {
  GstEvent* event = key_frame_request();
  gst_structure_set(gst_event_writable_structure(event), kLossField, G_TYPE_BOOLEAN, TRUE, nullptr);
  return event;
}

// rtpsession turns a viewer's picture loss indication into a force-key-unit event with an "ssrc" field.
[[nodiscard]] inline bool is_loss_report(GstEvent* event) {
  if (!gst_video_event_is_force_key_unit(event)) return false;
  const GstStructure* fields = gst_event_get_structure(event);
  return gst_structure_has_field(fields, kLossField) || gst_structure_has_field(fields, "ssrc");
}

}  // namespace tpc::gst
