#include "pipeline/topology.h"

#include <algorithm>
#include <array>

#include "gobject/handles.h"

namespace tpc::gst {
namespace {

// Ends a walk through a pipeline that has a loop.
constexpr int kMostPads = 512;

struct Walk {
  const std::function<bool(GstPad*)>& test;
  int pads = 0;
};

gboolean walk_on(GstPad* pad, gpointer data) {
  Walk& walk = *static_cast<Walk*>(data);
  const Owned<GstPad> peer(gst_pad_get_peer(pad));
  if (!peer || ++walk.pads > kMostPads) return FALSE;
  return walk.test(peer.get()) || gst_pad_forward(peer.get(), walk_on, data);
}

}  // namespace

bool any_beyond(GstPad* pad, const std::function<bool(GstPad*)>& test) {
  Walk walk{test};
  return walk_on(pad, &walk) != FALSE;
}

bool branches_beyond(GstPad* pad) {
  return any_beyond(pad, [](GstPad* next) {
    const Owned<GstElement> element(gst_pad_get_parent_element(next));
    gint branches = 0;
    if (is_element(GST_OBJECT_CAST(element.get()), "tee"))
      g_object_get(element.get(), "num-src-pads", &branches, nullptr);
    return branches > 1;
  });
}

bool plays_a_file(GstPad* sink) {
  return std::ranges::any_of(std::array{GST_FORMAT_TIME, GST_FORMAT_BYTES}, [&](GstFormat format) {
    const Owned<GstQuery> query(gst_query_new_seeking(format));
    gboolean seekable = FALSE;
    if (gst_pad_peer_query(sink, query.get()))
      gst_query_parse_seeking(query.get(), nullptr, &seekable, nullptr, nullptr);
    return seekable != FALSE;
  });
}

bool pipeline_picks_base_time(GstElement* element) {
  Owned<GstElement> outer(GST_ELEMENT(gst_object_ref(element)));
  while (GstObject* parent = gst_element_get_parent(outer.get())) outer.reset(GST_ELEMENT(parent));
  return GST_IS_PIPELINE(outer.get()) && GST_CLOCK_TIME_IS_VALID(gst_element_get_start_time(outer.get()));
}

bool is_element(GstObject* object, const char* factory_name) {
  GstElementFactory* factory = GST_IS_ELEMENT(object) ? gst_element_get_factory(GST_ELEMENT(object)) : nullptr;
  return factory != nullptr && g_str_equal(GST_OBJECT_NAME(factory), factory_name);
}

}  // namespace tpc::gst
