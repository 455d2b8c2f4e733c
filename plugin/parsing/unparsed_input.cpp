#include "parsing/unparsed_input.h"

#include "media/caps.h"

namespace tpc::gst {
namespace {

// Whether caps say no more than what the bytes are, as those of typefind do.
bool names_only_the_type(GstPad* pad) {
  const Owned<GstCaps> caps(gst_pad_get_current_caps(pad));
  if (!caps) return true;
  const GstStructure* fields = gst_caps_get_structure(caps.get(), 0);
  return g_str_has_prefix(gst_structure_get_name(fields), "video/") && !gst_structure_has_field(fields, "width");
}

// A buffer with a PTS can still be a piece of a file: filesrc stamps its first buffer if the pipeline already has a
// clock.
bool is_piece_of_file(GstBuffer* buffer) {
  return !GST_BUFFER_PTS_IS_VALID(buffer) ||
         (GST_BUFFER_OFFSET_IS_VALID(buffer) && buffer->offset_end - buffer->offset == gst_buffer_get_size(buffer));
}

}  // namespace

UnparsedInput::UnparsedInput(GstPad* sink, Counters& counters, bool timed)
    : sink_(sink), own_chain_(GST_PAD_CHAINFUNC(sink)), counters_(counters), timed_(timed) {
  const auto on_buffer = [](GstPad* pad, GstObject* /*element*/, GstBuffer* buffer) {
    return static_cast<UnparsedInput*>(pad->chaindata)->chain(Owned<GstBuffer>(buffer));
  };
  gst_pad_set_chain_function_full(sink, on_buffer, this, nullptr);
  const auto on_list = [](GstPad* pad, GstObject* element, GstBufferList* list) {
    GstFlowReturn flow = GST_FLOW_OK;
    for (guint i = 0; i < gst_buffer_list_length(list) && flow == GST_FLOW_OK; ++i)
      flow = GST_PAD_CHAINFUNC(pad)(pad, element, gst_buffer_ref(gst_buffer_list_get(list, i)));
    gst_buffer_list_unref(list);
    return flow;
  };
  gst_pad_set_chain_list_function_full(sink, on_list, nullptr, nullptr);
  const auto on_event = [](GstPad* /*pad*/, GstPadProbeInfo* probe, gpointer self) {
    return static_cast<UnparsedInput*>(self)->watch_event(probe);
  };
  gst_pad_add_probe(sink,
                    static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH),
                    on_event, this, nullptr);
}

void UnparsedInput::start(const ParserSettings& settings) {
  stream_ = {};
  stream_.settings = settings;
  framer_.reset();
}

GstPadProbeReturn UnparsedInput::watch_event(GstPadProbeInfo* probe) {
  GstEvent* event = GST_PAD_PROBE_INFO_EVENT(probe);
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS && framer_) framer_->finish();
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP && framer_) framer_->restart();
  if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) stream_.has_caps = true;
  if (GST_EVENT_TYPE(event) != GST_EVENT_SEGMENT) return GST_PAD_PROBE_OK;
  stream_.byte_segment = segment_of(event).format != GST_FORMAT_TIME;
  Owned<GstEvent> segment = as_time_segment(Owned<GstEvent>(event));
  if (stream_.has_caps) {
    stream_.segment.reset();
    GST_PAD_PROBE_INFO_DATA(probe) = segment.release();
    return GST_PAD_PROBE_OK;
  }
  // The pad insists on caps and a segment before any data, so it gets both, unseen by the element.
  const Owned<GstCaps> placeholder(gst_caps_new_empty_simple(kMediaType));
  gst_pad_store_sticky_event(sink_, Owned<GstEvent>(gst_event_new_caps(placeholder.get())).get());
  gst_pad_store_sticky_event(sink_, segment.get());
  stream_.segment = std::move(segment);
  GST_PAD_PROBE_INFO_DATA(probe) = nullptr;
  return GST_PAD_PROBE_HANDLED;
}

GstFlowReturn UnparsedInput::chain(Owned<GstBuffer> buffer) {
  if (!stream_.unparsed) {
    stream_.unparsed =
        !stream_.has_caps || (stream_.byte_segment && is_piece_of_file(buffer.get()) && names_only_the_type(sink_));
    if (*stream_.unparsed) TPC_INFO(GST_PAD_PARENT(sink_), "the input is plain bytes, and is parsed here");
    stream_.keeps_times = timed_ && !stream_.byte_segment;
  }
  if (!*stream_.unparsed) return pass(std::move(buffer));
  if (!framer_) {
    Result<Parser> parser = Parser::create(stream_.settings);
    if (!parser.ok()) return GST_FLOW_ERROR;
    framer_.emplace(GST_PAD_PARENT(sink_), counters_, *std::move(parser),
                    std::bind_front(&UnparsedInput::pass_frame, this));
  }
  return framer_->push(buffer.get(), stream_.keeps_times);
}

GstFlowReturn UnparsedInput::pass_frame(Owned<GstBuffer> buffer, const ParsedFrame& frame) {
  if (stream_.format != frame.info.format) {
    if (!gst_pad_send_event(sink_, gst_event_new_caps(plain_encoded_caps(frame.info.format).get())))
      return GST_PAD_IS_FLUSHING(sink_) ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED;
    stream_.format = frame.info.format;
  }
  return pass(std::move(buffer));
}

GstFlowReturn UnparsedInput::pass(Owned<GstBuffer> buffer) {
  if (stream_.segment) gst_pad_send_event(sink_, stream_.segment.release());
  return own_chain_(sink_, GST_OBJECT_PARENT(sink_), buffer.release());
}

}  // namespace tpc::gst
