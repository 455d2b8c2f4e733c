// The time of a sink that never prerolls, and whose stream must go on through seeks.
#pragma once

#include <gst/base/gstbasesink.h>

#include "gobject/element.h"
#include "pipeline/topology.h"

namespace tpc::gst {

// A flushing seek sets the running time back to zero. A pipeline picks a base time for that once its sinks have
// prerolled again. This sink never prerolls, so it says that it has, and keeps time by itself until then.
inline void restart_running_time(GstElement* element) {
  const GstClockTime now = gst_element_get_current_clock_time(element);
  GST_OBJECT_LOCK(element);
  const bool playing = GST_STATE(element) == GST_STATE_PLAYING && GST_STATE_PENDING(element) == GST_STATE_VOID_PENDING;
  GST_OBJECT_UNLOCK(element);
  if (!playing || !GST_CLOCK_TIME_IS_VALID(now) || !pipeline_picks_base_time(element)) return;
  TPC_INFO(element, "a flush has restarted the running time");
  gst_element_set_base_time(element, now);
  gst_element_post_message(element, gst_message_new_async_start(GST_OBJECT(element)));
  gst_element_post_message(element, gst_message_new_async_done(GST_OBJECT(element), GST_CLOCK_TIME_NONE));
}

// Hands the event to the sink's parent class.
inline gboolean pass_event_keeping_time(GstBaseSink* element, GstEvent* event, const GstBaseSinkClass* parent_class) {
  gboolean resets_time = FALSE;
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) gst_event_parse_flush_stop(event, &resets_time);
  const gboolean handled = parent_class->event(element, event);
  if (resets_time && !gst_base_sink_is_async_enabled(element)) restart_running_time(GST_ELEMENT(element));
  return handled;
}

// The frame's time on the pipeline's clock, which unlike running time goes on through pauses and seeks.
inline GstClockTime send_time(GstBaseSink* element, GstClockTime pts) {
  const GstClockTime running = element->segment.format == GST_FORMAT_TIME
                                   ? gst_segment_to_running_time(&element->segment, GST_FORMAT_TIME, pts)
                                   : GST_CLOCK_TIME_NONE;
  return GST_CLOCK_TIME_IS_VALID(running) ? running + gst_element_get_base_time(GST_ELEMENT(element)) : running;
}

}  // namespace tpc::gst
