// Each element logs to a debug category of its own name, and so do the helpers that work for it. No key is ever logged.
//
//   INFO    what changes seldom: caps, settings, peers, large changes of rate, key frames off the schedule
//   DEBUG   every key frame, request, cut, loss and change of rate
//   LOG     every frame
#pragma once

#include <gst/gst.h>

namespace tpc::gst {

// Call it once for each element's class.
void add_debug_category(GType type, const char* name, const char* description);

[[nodiscard]] GstDebugCategory* category_of(gconstpointer element);

// Logs the caps that pass each of the element's pads.
void log_caps(GstElement* element);

}  // namespace tpc::gst

#define TPC_LOG_AT(level, element, ...) GST_CAT_LEVEL_LOG(tpc::gst::category_of(element), level, element, __VA_ARGS__)
#define TPC_INFO(element, ...) TPC_LOG_AT(GST_LEVEL_INFO, element, __VA_ARGS__)
#define TPC_DEBUG(element, ...) TPC_LOG_AT(GST_LEVEL_DEBUG, element, __VA_ARGS__)
#define TPC_LOG(element, ...) TPC_LOG_AT(GST_LEVEL_LOG, element, __VA_ARGS__)

// These post a message on the bus, as GST_ELEMENT_WARNING and GST_ELEMENT_ERROR do, and log it to the element's
// category.
#define TPC_POST(post, element, ...)                                    \
  do {                                                                  \
    GstDebugCategory* GST_CAT_DEFAULT = tpc::gst::category_of(element); \
    post(element, __VA_ARGS__);                                         \
  } while (false)
#define TPC_WARNING(element, ...) TPC_POST(GST_ELEMENT_WARNING, element, __VA_ARGS__)
#define TPC_ERROR(element, ...) TPC_POST(GST_ELEMENT_ERROR, element, __VA_ARGS__)
