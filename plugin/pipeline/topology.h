// What lies upstream or downstream of a pad, through bins and queues.
#pragma once

#include <gst/gst.h>

#include <functional>

namespace tpc::gst {

// Calls `test` with the pad through which each element beyond `pad` is reached, nearest first on each branch, until it
// returns true. Returns whether it did.
bool any_beyond(GstPad* pad, const std::function<bool(GstPad*)>& test);

// Whether a tee with several branches lies beyond `pad`.
[[nodiscard]] bool branches_beyond(GstPad* pad);

// Whether what feeds `sink` can seek, in time or in bytes.
[[nodiscard]] bool plays_a_file(GstPad* sink);

// False if the application sets the base time of the pipeline around `element` itself, or if there is no pipeline.
[[nodiscard]] bool pipeline_picks_base_time(GstElement* element);

// Whether `object`, which may be null, is an element made by the factory of this name.
[[nodiscard]] bool is_element(GstObject* object, const char* factory_name);

}  // namespace tpc::gst
