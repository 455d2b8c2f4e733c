// What rtptppay and rtptpdepay have in common.
#pragma once

#include "gobject/handles.h"

namespace tpc::gst {

inline constexpr const char* kEncodingName = "TPC";

inline Owned<GstCaps> rtp_caps() {
  return Owned<GstCaps>(
      gst_caps_from_string("application/x-rtp,media=(string)video,clock-rate=(int)90000,encoding-name=(string)TPC"));
}

// A reference timestamp is, for example, the sender's NTP time, which rtpjitterbuffer adds with
// add-reference-timestamp-meta.
inline void copy_reference_timestamps(GstBuffer* from, GstBuffer* to) {
  gpointer place = nullptr;
  while (GstMeta* meta = gst_buffer_iterate_meta_filtered(from, &place, GST_REFERENCE_TIMESTAMP_META_API_TYPE)) {
    const auto* stamp = reinterpret_cast<GstReferenceTimestampMeta*>(meta);
    gst_buffer_add_reference_timestamp_meta(to, stamp->reference, stamp->timestamp, stamp->duration);
  }
}

// The `stats` of a base class, with the fields of `own` added. It frees `own`. The caller owns the result.
inline GstStructure* with_base_stats(GObject* object, gpointer parent_class, GstStructure* own) {
  const Owned<GstStructure> added(own);
  GParamSpec* spec = g_object_class_find_property(G_OBJECT_CLASS(parent_class), "stats");
  GValue value{};
  G_OBJECT_CLASS(g_type_class_peek(spec->owner_type))
      ->get_property(object, spec->param_id, g_value_init(&value, GST_TYPE_STRUCTURE), spec);
  auto* stats = static_cast<GstStructure*>(g_value_dup_boxed(&value));
  g_value_unset(&value);
  for (gint i = 0; i < gst_structure_n_fields(own); ++i) {
    const char* name = gst_structure_nth_field_name(own, i);
    gst_structure_set_value(stats, name, gst_structure_get_value(own, name));
  }
  return stats;
}

}  // namespace tpc::gst
