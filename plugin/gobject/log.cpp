#include "gobject/log.h"

namespace tpc::gst {
namespace {

GQuark category_quark() { return g_quark_from_static_string("tpc-debug-category"); }

GstPadProbeReturn log_if_caps(GstPad* pad, GstPadProbeInfo* probe, gpointer element) {
  GstEvent* event = GST_PAD_PROBE_INFO_EVENT(probe);
  if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    TPC_INFO(element, "%s caps: %" GST_PTR_FORMAT, GST_PAD_NAME(pad), caps);
  }
  return GST_PAD_PROBE_OK;
}

}  // namespace

void add_debug_category(GType type, const char* name, const char* description) {
  GstDebugCategory* category = nullptr;
  GST_DEBUG_CATEGORY_INIT(category, name, 0, description);
  g_type_set_qdata(type, category_quark(), category);
}

GstDebugCategory* category_of(gconstpointer element) {
  gpointer category = g_type_get_qdata(G_OBJECT_TYPE(element), category_quark());
  return category != nullptr ? static_cast<GstDebugCategory*>(category) : GST_CAT_DEFAULT;
}

void log_caps(GstElement* element) {
  const auto watch = [](GstElement* owner, GstPad* pad, gpointer /*data*/) -> gboolean {
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, log_if_caps, owner, nullptr);
    return TRUE;
  };
  gst_element_foreach_pad(element, watch, nullptr);
}

}  // namespace tpc::gst
