// What every element has in common.
#pragma once

#include <gst/gst.h>

#include <memory>

GST_DEBUG_CATEGORY_EXTERN(tpc_debug);
#define GST_CAT_DEFAULT tpc_debug

namespace tpc::gst {

inline constexpr const char* kAuthor = "The tpcodec authors";

inline constexpr auto kReadOnly = static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS);
inline constexpr auto kBeforeStart =
    static_cast<GParamFlags>(int{G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS} | GST_PARAM_MUTABLE_READY);
inline constexpr auto kLive = static_cast<GParamFlags>(int{G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS} |
                                                       GST_PARAM_MUTABLE_PLAYING | GST_PARAM_CONTROLLABLE);

// An element's instance struct is its GStreamer parent, then a C++ object named `state`. These run that object's
// constructor and destructor, from the instance's init and as its finalize.
template <class Element>
void construct_state(Element* element) {
  std::construct_at(&element->state);
}

template <class Element, gpointer& kParentClass>
void finalize_state(GObject* object) {
  std::destroy_at(&reinterpret_cast<Element*>(object)->state);
  G_OBJECT_CLASS(kParentClass)->finalize(object);
}

// Takes over `caps`.
inline void add_pad_template(GstElementClass* element_class, GstPadDirection direction, GstCaps* caps) {
  const char* name = direction == GST_PAD_SINK ? "sink" : "src";
  gst_element_class_add_pad_template(element_class, gst_pad_template_new(name, direction, GST_PAD_ALWAYS, caps));
  gst_caps_unref(caps);
}

// Applies the element's control bindings for a buffer's time.
inline void follow_controllers(gpointer element, const GstSegment& segment, GstClockTime pts) {
  if (!gst_object_has_active_control_bindings(GST_OBJECT(element)) || segment.format != GST_FORMAT_TIME) return;
  const GstClockTime time = gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, pts);
  if (GST_CLOCK_TIME_IS_VALID(time)) gst_object_sync_values(GST_OBJECT(element), time);
}

}  // namespace tpc::gst
