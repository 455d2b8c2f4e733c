#include "pipeline/nearest_format.h"

#include <algorithm>
#include <tuple>
#include <vector>

#include "media/caps.h"
#include "pipeline/topology.h"

namespace tpc::gst {
namespace {

// Lower is nearer: first what the conversion loses, then what it wastes.
auto distance(const GstVideoFormatInfo& from, const GstVideoFormatInfo& to) {
  constexpr guint kColourModel = GST_VIDEO_FORMAT_FLAG_YUV | GST_VIDEO_FORMAT_FLAG_RGB | GST_VIDEO_FORMAT_FLAG_GRAY;
  const auto depth = [](const GstVideoFormatInfo& format) {
    if (GST_VIDEO_FORMAT_INFO_HAS_PALETTE(&format)) return 8;
    return static_cast<int>(std::max({format.depth[0], format.depth[1], format.depth[2]}));
  };
  const bool other_model = ((from.flags ^ to.flags) & kColourModel) != 0;
  const bool loses_colour = other_model && GST_VIDEO_FORMAT_INFO_IS_GRAY(&to);
  const bool loses_chroma =
      !GST_VIDEO_FORMAT_INFO_IS_GRAY(&from) && (to.w_sub[1] > from.w_sub[1] || to.h_sub[1] > from.h_sub[1]);
  // Between RGB and YUV, rounding costs about a bit.
  const int bits_lost = std::max(0, depth(from) - depth(to)) + (other_model ? 1 : 0);
  return std::tuple(loses_colour, loses_chroma, bits_lost, other_model, -static_cast<int>(to.w_sub[1] + to.h_sub[1]),
                    depth(to), to.pixel_stride[1] != from.pixel_stride[1], to.poffset[0] != from.poffset[0]);
}

std::vector<const GstVideoFormatInfo*> own_formats() {
  std::vector<const GstVideoFormatInfo*> formats(kPixelFormatCount);
  for (int i = 0; i < kPixelFormatCount; ++i)
    formats[i] = gst_video_format_get_info(gst_video_format_from_string(name(static_cast<PixelFormat>(i))));
  return formats;
}

}  // namespace

Owned<GstCaps> only_nearest_format(Owned<GstCaps> caps, GstPad* sink) {
  const std::vector<const GstVideoFormatInfo*> own = own_formats();
  GstVideoInfo upstream;
  bool foreign = false;
  // The search goes on past a pad that has one of our formats, which may be left from the last negotiation. It stops at
  // a caps filter, whose format is the user's choice.
  any_beyond(sink, [&](GstPad* pad) {
    const Owned<GstCaps> current(gst_pad_get_current_caps(pad));
    if (!current) return false;
    if (!gst_structure_has_name(gst_caps_get_structure(current.get(), 0), "video/x-raw") ||
        !gst_video_info_from_caps(&upstream, current.get()))
      return true;
    foreign = std::ranges::count(own, upstream.finfo) == 0;
    return foreign ||
           is_element(GST_OBJECT_CAST(Owned<GstElement>(gst_pad_get_parent_element(pad)).get()), "capsfilter");
  });
  if (!foreign) return caps;

  const GstVideoFormatInfo* nearest =
      std::ranges::min(own, {}, [&](const GstVideoFormatInfo* to) { return distance(*upstream.finfo, *to); });
  const Owned<GstCaps> wanted(gst_caps_new_simple("video/x-raw", "format", G_TYPE_STRING, nearest->name, nullptr));
  Owned<GstCaps> narrowed(gst_caps_intersect(caps.get(), wanted.get()));
  return std::move(gst_caps_is_empty(narrowed.get()) ? caps : narrowed);
}

}  // namespace tpc::gst
