// Recognises a stream of frames by its bytes, whatever its name.
#include "gobject/element.h"
#include "media/caps.h"
#include "tpc/parser.h"

using namespace tpc;
using namespace tpc::gst;

namespace {

// A stream that was joined in mid-frame is searched this far for a header.
constexpr gint64 kFarthest = gint64{1} << 20;
constexpr guint kWindow = 4096;

// The most that can be had at `offset`, up to a window.
Bytes peek(GstTypeFind* find, gint64 offset) {
  const guint8* data = nullptr;
  guint size = 0;
  for (guint step = kWindow; step > 0 && size < kWindow; step /= 2) {
    if (const guint8* more = gst_type_find_peek(find, offset, size + step)) {
      data = more;
      size += step;
    }
  }
  return {data, size};
}

void find_type(GstTypeFind* find, gpointer /*data*/) {
  for (gint64 offset = 0; offset < kFarthest; offset += kWindow - kMaxHeaderSize) {
    const Bytes bytes = peek(find, offset);
    const std::size_t at = find_header(bytes);
    if (inspect(bytes.subspan(at)).status().error() != Error::short_header) {
      // Containers hold headers too, and their own finders must win.
      const bool at_start = offset == 0 && at == 0;
      gst_type_find_suggest_empty_simple(find, at_start ? GST_TYPE_FIND_MAXIMUM : GST_TYPE_FIND_LIKELY - 1, kMediaType);
      return;
    }
    if (bytes.size() < kWindow) return;
  }
}

gboolean register_finder(GstPlugin* plugin) {
  const Owned<GstCaps> caps(gst_caps_new_empty_simple(kMediaType));
  return gst_type_find_register(plugin, kMediaType, GST_RANK_SECONDARY, find_type, "tpc", caps.get(), nullptr, nullptr);
}

}  // namespace

GST_TYPE_FIND_REGISTER_DEFINE_CUSTOM(tpc, register_finder);
