// tpurisrc: what playbin and uridecodebin open for tpc://. It holds a tpsrc for video and one for sound, and gets a pad
// for each when that first comes. Its properties are those of the one for video.
#include "media/caps.h"
#include "network/link_elements.h"
#include "pipeline/topology.h"

using namespace tpc;
using namespace tpc::gst;

struct GstTpUriSrc {
  GstBin parent;
  struct State {
    GstElement* video = nullptr;  // The bin owns these two.
    GstElement* audio = nullptr;
    guint group = gst_util_group_id_next();
    bool prompts_playbin = false;
  } state;
};

struct GstTpUriSrcClass {
  GstBinClass parent;
};

GType gst_tp_src_get_type();

namespace {

GstTpUriSrc::State& state_of(gpointer element) { return static_cast<GstTpUriSrc*>(element)->state; }

void init_uri_handler(gpointer interface, gpointer /*data*/) {
  auto* handler = static_cast<GstURIHandlerInterface*>(interface);
  handler->get_type = [](GType /*type*/) { return GST_URI_SRC; };
  handler->get_protocols = link_protocols;
  handler->get_uri = [](GstURIHandler* self) { return gst_uri_handler_get_uri(GST_URI_HANDLER(state_of(self).video)); };
  // A fault shows when the element starts. Here it would only make GStreamer say that nothing handles tpc://.
  handler->set_uri = [](GstURIHandler* self, const gchar* uri, GError** /*error*/) -> gboolean {
    g_object_set(state_of(self).video, "uri", uri, nullptr);
    return TRUE;
  };
}

}  // namespace

G_DEFINE_TYPE_WITH_CODE(GstTpUriSrc, gst_tp_uri_src, GST_TYPE_BIN,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_URI_HANDLER, init_uri_handler))
GST_ELEMENT_REGISTER_DEFINE(tpurisrc, "tpurisrc", GST_RANK_PRIMARY, gst_tp_uri_src_get_type());

namespace {

// An application that links only the video must not be stopped by the sound.
GstFlowReturn pass_sound(GstPad* pad, GstObject* parent, GstBuffer* buffer) {
  const GstFlowReturn flow = gst_proxy_pad_chain_default(pad, parent, buffer);
  return flow == GST_FLOW_NOT_LINKED ? GST_FLOW_OK : flow;
}

void expose(GstElement* element, GstPad* inner, GstEvent* caps) {
  const bool video = GST_PAD_PARENT(inner) == state_of(element).video;
  const char* name = video ? "video" : "audio";
  GstPad* pad = gst_ghost_pad_new_from_template(name, inner, gst_element_get_pad_template(element, name));
  if (!video) gst_pad_set_chain_function(Owned<GstPad>(gst_pad_get_peer(inner)).get(), pass_sound);
  gst_pad_set_active(pad, TRUE);
  // Whoever links the pad looks at its caps.
  const Owned<GstEvent> start(gst_pad_get_sticky_event(inner, GST_EVENT_STREAM_START, 0));
  for (GstEvent* event : {start.get(), caps}) {
    if (event != nullptr) gst_pad_store_sticky_event(pad, event);
  }
  gst_element_add_pad(element, pad);
}

GstPadProbeReturn watch_events(GstPad* inner, GstPadProbeInfo* probe, gpointer element) {
  GstEvent* event = GST_PAD_PROBE_INFO_EVENT(probe);
  if (GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START) {
    GST_PAD_PROBE_INFO_DATA(probe) = event = gst_event_make_writable(event);
    gst_event_set_group_id(event, state_of(element).group);
  }
  if (gst_pad_is_linked(inner)) return GST_PAD_PROBE_OK;
  if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) expose(GST_ELEMENT(element), inner, event);
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS && GST_PAD_PARENT(inner) == state_of(element).video)
    TPC_ERROR(element, STREAM, FAILED, ("the stream has ended before its first picture"), (nullptr));
  return GST_PAD_PROBE_OK;
}

// Sound may start at any time, so this element never says that it has no more pads: uridecodebin would take no further
// one. But playbin connects its sinks only when its uridecodebin says so, and does that again each time. So this has it
// say so after each of its pads.
void prompt_playbin(GstElement* element) {
  const Owned<GstElement> decoder(GST_ELEMENT_CAST(gst_element_get_parent(element)));
  if (!is_element(GST_OBJECT_CAST(decoder.get()), "uridecodebin") ||
      !is_element(GST_OBJECT_CAST(Owned<GstElement>(GST_ELEMENT_CAST(gst_element_get_parent(decoder.get()))).get()),
                  "playbin") ||
      std::exchange(state_of(element).prompts_playbin, true))
    return;
  void (*const on_pad)(GstElement*, GstPad*, gpointer) = [](GstElement* owner, GstPad* /*pad*/, gpointer /*self*/) {
    gst_element_no_more_pads(owner);
  };
  g_signal_connect_object(decoder.get(), "pad-added", G_CALLBACK(on_pad), element, G_CONNECT_AFTER);
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange transition) {
  const GstTpUriSrc::State& state = state_of(element);
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) {
    prompt_playbin(element);
    const Owned<gchar> uri(gst_uri_handler_get_uri(GST_URI_HANDLER(state.video)));
    g_object_set(state.audio, "uri", uri.get(), "media", link::Media::audio, nullptr);
    g_object_set(state.video, "media", link::Media::video, nullptr);
  }
  const GstStateChangeReturn result = GST_ELEMENT_CLASS(gst_tp_uri_src_parent_class)->change_state(element, transition);
  if (transition != GST_STATE_CHANGE_PAUSED_TO_READY) return result;
  for (const char* name : {"video", "audio"}) {
    if (const Owned<GstPad> pad{gst_element_get_static_pad(element, name)}) {
      gst_ghost_pad_set_target(GST_GHOST_PAD(pad.get()), nullptr);
      gst_element_remove_pad(element, pad.get());
    }
  }
  return result;
}

void add_sometimes_pad(gpointer own_class, const char* name, const Owned<GstCaps>& caps) {
  gst_element_class_add_pad_template(GST_ELEMENT_CLASS(own_class),
                                     gst_pad_template_new(name, GST_PAD_SRC, GST_PAD_SOMETIMES, caps.get()));
}

GstElement* add_child(GstTpUriSrc* element, const char* name) {
  auto* child = static_cast<GstElement*>(g_object_new(gst_tp_src_get_type(), "name", name, nullptr));
  gst_bin_add(&element->parent, child);
  gst_pad_add_probe(Owned<GstPad>(gst_element_get_static_pad(child, "src")).get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
                    watch_events, element, nullptr);
  return child;
}

}  // namespace

static void gst_tp_uri_src_class_init(GstTpUriSrcClass* own_class) {
  const ElementClass<GstTpUriSrc> element(
      own_class, {"tpurisrc", "TPC link receiver for URIs", "Source/Network/Video/Audio",
                  "Receives video and sound from a tpsink, for playbin and uridecodebin", nullptr, nullptr});
  add_sometimes_pad(own_class, "video", encoded_source_caps());
  add_sometimes_pad(own_class, "audio", parcel_caps(link::Media::audio));
  GST_ELEMENT_CLASS(own_class)->change_state = change_state;

  GObjectClass* object_class = G_OBJECT_CLASS(own_class);
  object_class->get_property = [](GObject* object, guint /*id*/, GValue* value, GParamSpec* spec) {
    g_object_get_property(G_OBJECT(state_of(object).video), spec->name, value);
  };
  object_class->set_property = [](GObject* object, guint /*id*/, const GValue* value, GParamSpec* spec) {
    g_object_set_property(G_OBJECT(state_of(object).video), spec->name, value);
  };
  // A static type's class lives for ever.
  auto* inner_class = static_cast<GObjectClass*>(g_type_class_ref(gst_tp_src_get_type()));
  guint id = 0;
  for (const char* name : {"uri", "mode", "host", "address", "port", "passphrase", "key", "latency", "max-format",
                           "keep-listening", "stats"}) {
    GParamSpec* inner = g_object_class_find_property(inner_class, name);
    g_object_class_install_property(object_class, ++id, g_param_spec_override(name, inner));
  }
}

static void gst_tp_uri_src_init(GstTpUriSrc* element) {
  GstTpUriSrc::State& state = *std::construct_at(&element->state);
  state.video = add_child(element, "video");
  state.audio = add_child(element, "audio");
}
