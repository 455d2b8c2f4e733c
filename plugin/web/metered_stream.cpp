#include "web/metered_stream.h"

#include <algorithm>

struct TpMeteredInput {
  GFilterInputStream parent;
  gsize allowed;
};

struct TpMeteredInputClass {
  GFilterInputStreamClass parent;
};

namespace {

constexpr gsize kMostAllowed = 32 << 10;

GPollableInputStream* base_of(gpointer stream) {
  return G_POLLABLE_INPUT_STREAM(g_filter_input_stream_get_base_stream(G_FILTER_INPUT_STREAM(stream)));
}

gssize read_nonblocking(GPollableInputStream* stream, void* buffer, gsize count, GError** error) {
  gsize& allowed = reinterpret_cast<TpMeteredInput*>(stream)->allowed;
  const gssize size = g_pollable_input_stream_read_nonblocking(base_of(stream), buffer, count, nullptr, error);
  if (size > 0 && static_cast<gsize>(size) > allowed) {
    g_set_error_literal(error, G_IO_ERROR, G_IO_ERROR_MESSAGE_TOO_LARGE, "the viewer sends too much");
    return -1;
  }
  allowed -= std::max<gssize>(size, 0);
  return size;
}

void init_pollable(gpointer interface, gpointer /*data*/) {
  auto* pollable = static_cast<GPollableInputStreamInterface*>(interface);
  pollable->is_readable = [](GPollableInputStream* stream) {
    return g_pollable_input_stream_is_readable(base_of(stream));
  };
  pollable->create_source = [](GPollableInputStream* stream, GCancellable* cancellable) {
    GSource* child = g_pollable_input_stream_create_source(base_of(stream), cancellable);
    GSource* source = g_pollable_source_new_full(stream, child, nullptr);
    g_source_unref(child);
    return source;
  };
  pollable->read_nonblocking = read_nonblocking;
}

}  // namespace

G_DEFINE_TYPE_WITH_CODE(TpMeteredInput, tp_metered_input, G_TYPE_FILTER_INPUT_STREAM,
                        G_IMPLEMENT_INTERFACE(G_TYPE_POLLABLE_INPUT_STREAM, init_pollable))

static void tp_metered_input_class_init(TpMeteredInputClass* /*own_class*/) {}
static void tp_metered_input_init(TpMeteredInput* stream) { stream->allowed = kMostAllowed / 8; }

namespace tpc::gst {

Object<GIOStream> metered_stream(GIOStream* base) {
  const Object<GInputStream> input(static_cast<GInputStream*>(
      g_object_new(tp_metered_input_get_type(), "base-stream", g_io_stream_get_input_stream(base), nullptr)));
  Object<GIOStream> stream(g_simple_io_stream_new(input.get(), g_io_stream_get_output_stream(base)));
  g_object_set_data_full(G_OBJECT(stream.get()), "tpc-base", g_object_ref(base), g_object_unref);
  return stream;
}

void allow_bytes(GIOStream* metered, std::size_t count) {
  gsize& allowed = reinterpret_cast<TpMeteredInput*>(g_io_stream_get_input_stream(metered))->allowed;
  allowed = std::min(allowed + count, kMostAllowed);
}

}  // namespace tpc::gst
