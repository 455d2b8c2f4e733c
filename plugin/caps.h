// Between caps and the library's description of a picture.
#pragma once

#include <optional>

#include "handles.h"
#include "tpc/picture.h"

namespace tpc::gst {

inline constexpr const char* kMediaType = "video/x-tpc";

// Every raw format that the codec takes, at any size: the codec's own error then names its limit.
[[nodiscard]] Owned<GstCaps> raw_template_caps();

// Encoded frames as an element can take them, from our elements or from qtdemux; and as it can give them, to our
// elements or to mp4mux and qtmux.
[[nodiscard]] Owned<GstCaps> encoded_sink_caps();
[[nodiscard]] Owned<GstCaps> encoded_source_caps();

// Nothing if the caps are not of a raw format that the codec takes.
[[nodiscard]] std::optional<VideoFormat> format_from_raw_caps(const GstCaps* caps);

[[nodiscard]] Owned<GstCaps> raw_caps(const VideoFormat& format);

// The caps for frames of `format`, under the first media type that the peer of `source` takes.
[[nodiscard]] Owned<GstCaps> encoded_caps(const VideoFormat& format, GstPad* source);

// Whether a frame that leaves through `source` is a key unit. A demuxer starts at the last one before its target and no
// earlier, so for a muxer the start of a refresh sweep, whose picture is not yet exact, does not count.
[[nodiscard]] bool is_key_unit(const FrameInfo& info, GstPad* source);

// `caps`, under each of the media types of `types`.
[[nodiscard]] Owned<GstCaps> renamed(const GstCaps* caps, const GstCaps* types);

}  // namespace tpc::gst
