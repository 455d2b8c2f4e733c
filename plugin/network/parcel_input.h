// The sound or data side of a sink: from caps and buffers to parcels.
#pragma once

#include "gobject/handles.h"
#include "link/parcels/part.h"

namespace tpc::gst {

[[nodiscard]] bool are_parcels(const GstCaps* caps);

// Whether a sink can tell before its caps that it gets video. One that asks for a free port is taken to.
[[nodiscard]] bool expects_video(GstPad* sink, int port);

// For such caps. It posts an error and gives nothing if they cannot be carried.
[[nodiscard]] std::optional<link::ParcelKind> parcel_kind_of(gpointer element, const GstCaps* caps);

// Nothing for a buffer that carries no sound: the headers of Opus, which the caps replace, and gaps.
[[nodiscard]] std::optional<link::Parcel> parcel_of(link::ParcelKind kind, GstBuffer* buffer, Time time);

}  // namespace tpc::gst
