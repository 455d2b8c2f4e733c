#include "network/parcel_input.h"

#include "network/link_elements.h"

namespace tpc::gst {

bool are_parcels(const GstCaps* caps) {
  return gst_caps_can_intersect(caps, with_parcel_caps(Owned<GstCaps>(gst_caps_new_empty())).get());
}

bool expects_video(GstPad* sink, int port) {
  const Owned<GstCaps> upstream(gst_pad_peer_query_caps(sink, nullptr));
  return gst_caps_is_any(upstream.get()) ? port == 0 : !are_parcels(upstream.get());
}

std::optional<link::ParcelKind> parcel_kind_of(gpointer element, const GstCaps* caps) {
  const GstStructure* fields = gst_caps_get_structure(caps, 0);
  if (gst_structure_has_name(fields, "meta/x-klv")) return link::ParcelKind::klv;
  if (gst_structure_has_name(fields, "text/x-raw")) return link::ParcelKind::text;
  gint channels = 2;
  gint streams = 1;
  gst_structure_get_int(fields, "channels", &channels);
  gst_structure_get_int(fields, "stream-count", &streams);
  if (channels <= 2 && streams <= 1) return channels == 1 ? link::ParcelKind::mono_opus : link::ParcelKind::stereo_opus;
  TPC_ERROR(element, STREAM, FORMAT,
            ("sound must be mono or stereo; put audioconvert and the caps audio/x-raw,channels=2 before opusenc"),
            ("%" GST_PTR_FORMAT, caps));
  return std::nullopt;
}

std::optional<link::Parcel> parcel_of(link::ParcelKind kind, GstBuffer* buffer, Time time) {
  const MappedBuffer mapped(buffer);
  const Bytes bytes = mapped.bytes();
  if (link::is_sound(kind) && (bytes.empty() || GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER)))
    return std::nullopt;
  return link::Parcel{kind, link::Data(bytes.begin(), bytes.end()), time,
                      GST_BUFFER_DURATION_IS_VALID(buffer) ? Time(buffer->duration) : Time()};
}

}  // namespace tpc::gst
