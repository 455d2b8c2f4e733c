// tpparse: bytes in any chunking to frames. It does not derive from GstBaseParse, which for an exact seek reads all
// that comes before the target, and assumes that a file's times rise.
#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "gobject/properties.h"
#include "media/caps.h"
#include "parsing/file_player.h"

using namespace tpc;
using namespace tpc::gst;

struct GstTpParse {
  GstElement parent;
  struct State {
    GstPad* source;
    Shared<ParserSettings> settings;
    Counters counters;
    // These are made anew each time the sink pad is activated.
    std::optional<FrameOutput> output;
    std::optional<Framer> framer;
    Shared<std::shared_ptr<FilePlayer>> player;  // Null while upstream pushes.
  } state;
};

struct GstTpParseClass {
  GstElementClass parent;
};

G_DEFINE_TYPE(GstTpParse, gst_tp_parse, GST_TYPE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE(tpparse, "tpparse", GST_RANK_PRIMARY + 1, gst_tp_parse_get_type());

namespace {

GstTpParse::State& state_of(gpointer element) { return static_cast<GstTpParse*>(element)->state; }

GstFlowReturn deliver(GstTpParse::State& state, Owned<GstBuffer> buffer, const ParsedFrame& frame) {
  state.counters.count({frame.bytes.size(), buffer->duration, frame.mended, false, buffer->pts});
  const std::shared_ptr<FilePlayer> player = state.player.get();
  return player ? player->deliver(std::move(buffer), frame.info) : state.output->push(std::move(buffer), frame.info);
}

gboolean activate(GstPad* pad, GstObject* /*element*/) {
  const Owned<GstQuery> query(gst_query_new_scheduling());
  const bool seekable =
      gst_pad_peer_query(pad, query.get()) &&
      gst_query_has_scheduling_mode_with_flags(query.get(), GST_PAD_MODE_PULL, GST_SCHEDULING_FLAG_SEEKABLE);
  return (seekable && gst_pad_activate_mode(pad, GST_PAD_MODE_PULL, TRUE)) ||
         gst_pad_activate_mode(pad, GST_PAD_MODE_PUSH, TRUE);
}

gboolean activate_mode(GstPad* pad, GstObject* object, GstPadMode mode, gboolean active) {
  GstTpParse::State& state = state_of(object);
  if (!active) {
    const std::shared_ptr<FilePlayer> player = state.player.get();
    const bool stopped = !player || player->stop();
    state.player.exchange(nullptr);
    return stopped;
  }

  Result<Parser> parser = Parser::create(state.settings.get());
  if (!parser.ok()) return FALSE;
  GstElement* element = GST_ELEMENT(object);
  state.counters.reset(element);
  state.output.emplace(pad, state.source);
  state.framer.emplace(element, state.counters, std::move(*parser), std::bind_front(deliver, std::ref(state)));
  if (mode != GST_PAD_MODE_PULL) return TRUE;
  state.player.exchange(std::make_shared<FilePlayer>(element, pad, state.source, *state.framer, *state.output));
  return state.player.get()->start();
}

GstFlowReturn chain(GstPad* pad, GstObject* element, GstBuffer* buffer) {
  return state_of(element).framer->push(Owned<GstBuffer>(buffer).get(), gst_pad_has_current_caps(pad));
}

Fraction frame_rate_in(GstEvent* caps_event) {
  GstCaps* caps = nullptr;
  gst_event_parse_caps(caps_event, &caps);
  gint numerator = 0;
  gint denominator = 1;
  gst_structure_get_fraction(gst_caps_get_structure(caps, 0), "framerate", &numerator, &denominator);
  return {static_cast<guint32>(std::max(numerator, 0)), static_cast<guint32>(denominator)};
}

gboolean sink_event(GstPad* pad, GstObject* element, GstEvent* incoming) {
  if (!GST_EVENT_IS_SERIALIZED(incoming)) return gst_pad_event_default(pad, element, incoming);
  GstTpParse::State& state = state_of(element);
  Owned<GstEvent> event(incoming);
  if (state.player.get()) return TRUE;
  switch (GST_EVENT_TYPE(incoming)) {
    case GST_EVENT_CAPS:
      state.output->set_container_rate(frame_rate_in(incoming));
      return TRUE;
    case GST_EVENT_SEGMENT:
      event = as_time_segment(std::move(event));
      break;
    case GST_EVENT_FLUSH_STOP:
      state.framer->restart();
      break;
    case GST_EVENT_EOS:
    case GST_EVENT_SEGMENT_DONE:
      state.framer->finish();
      break;
    default:
      break;
  }
  return state.output->send(std::move(event));
}

gboolean source_event(GstPad* pad, GstObject* element, GstEvent* event) {
  const std::shared_ptr<FilePlayer> player = state_of(element).player.get();
  if (player && GST_EVENT_TYPE(event) == GST_EVENT_SEEK) return player->seek(Owned<GstEvent>(event).get());
  return gst_pad_event_default(pad, element, event);
}

gboolean source_query(GstPad* pad, GstObject* element, GstQuery* query) {
  const std::shared_ptr<FilePlayer> player = state_of(element).player.get();
  return (player && player->answer(query)) || gst_pad_query_default(pad, element, query);
}

}  // namespace

static void gst_tp_parse_class_init(GstTpParseClass* own_class) {
  ElementClass<GstTpParse> element(own_class, {"tpparse", "TPC parser", "Codec/Parser/Video",
                                               "Finds TPC frames in bytes, and gives files a duration and seeking",
                                               encoded_sink_caps(), encoded_source_caps()});
  element.setting(max_pixels_property(), &ParserSettings::max_pixels);
  element.stats(kCountersBlurb);
}

static void gst_tp_parse_init(GstTpParse* element) {
  std::construct_at(&element->state);
  const auto make_pad = [&](const char* name) {
    return gst_pad_new_from_template(gst_element_get_pad_template(&element->parent, name), name);
  };
  GstPad* sink = make_pad("sink");
  gst_pad_set_activate_function(sink, activate);
  gst_pad_set_activatemode_function(sink, activate_mode);
  gst_pad_set_chain_function(sink, chain);
  gst_pad_set_event_function(sink, sink_event);
  GST_PAD_SET_ACCEPT_TEMPLATE(sink);
  gst_element_add_pad(&element->parent, sink);

  GstPad* source = element->state.source = make_pad("src");
  gst_pad_set_event_function(source, source_event);
  gst_pad_set_query_function(source, source_query);
  gst_pad_use_fixed_caps(source);
  gst_element_add_pad(&element->parent, source);
}
