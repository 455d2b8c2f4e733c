#include "network/link_elements.h"

#include "pipeline/key_frame_request.h"

namespace tpc::gst {
namespace {

bool is_source(gpointer element) { return GST_OBJECT_FLAG_IS_SET(element, GST_ELEMENT_FLAG_SOURCE); }

void post_viewer(gpointer element, const char* name, const link::Notice& notice) {
  GstStructure* fields =
      gst_structure_new(name, "address", G_TYPE_STRING, notice.host.c_str(), "port", G_TYPE_INT, notice.port, nullptr);
  gst_element_post_message(GST_ELEMENT(element), gst_message_new_element(GST_OBJECT(element), fields));
}

}  // namespace

GType link_mode_type() {
  static const GEnumValue kValues[]{{static_cast<gint>(link::Mode::caller), "Call host", "caller"},
                                    {static_cast<gint>(link::Mode::listener), "Listen on address", "listener"},
                                    {0, nullptr, nullptr}};
  static const GType kType = g_enum_register_static("GstTpLinkMode", kValues);
  return kType;
}

const gchar* const* link_protocols(GType /*type*/) {
  static const gchar* const kProtocols[]{"tpc", nullptr};
  return kProtocols;
}

void post_error(gpointer element, const link::OpenError& error) {
  const char* text = error.text.c_str();
  if (error.kind == link::OpenError::Kind::bad_settings) {
    TPC_ERROR(element, RESOURCE, SETTINGS, ("%s", text), (nullptr));
  } else if (error.kind == link::OpenError::Kind::crypto_library) {
    TPC_ERROR(element, LIBRARY, INIT, ("%s", text), (nullptr));
  } else if (is_source(element)) {
    TPC_ERROR(element, RESOURCE, OPEN_READ, ("%s", text), (nullptr));
  } else {
    TPC_ERROR(element, RESOURCE, OPEN_WRITE, ("%s", text), (nullptr));
  }
}

link::NoticeHandler notices_to(gpointer element) {
  return [element](const link::Notice& notice) {
    using Kind = link::Notice::Kind;
    const char* text = notice.text.c_str();
    if (notice.kind == Kind::access_warning) {
      TPC_WARNING(element, STREAM, DECRYPT, ("%s", text), (nullptr));
    } else if (notice.kind == Kind::network_warning && is_source(element)) {
      TPC_WARNING(element, RESOURCE, OPEN_READ, ("%s", text), (nullptr));
    } else if (notice.kind == Kind::network_warning) {
      TPC_WARNING(element, RESOURCE, WRITE, ("%s", text), (nullptr));
    } else {
      TPC_INFO(element, "%s", text);
    }
    if (notice.kind == Kind::picture_wanted)
      gst_pad_push_event(Owned<GstPad>(gst_element_get_static_pad(GST_ELEMENT(element), "sink")).get(), loss_report());
    if (notice.kind == Kind::viewer_added) post_viewer(element, "tp-viewer-added", notice);
    if (notice.kind == Kind::viewer_removed) post_viewer(element, "tp-viewer-removed", notice);
  };
}

Owned<GstCaps> parcel_caps(link::Media media) {
  return Owned<GstCaps>(gst_caps_from_string(media == link::Media::audio ? "audio/x-opus" : "meta/x-klv; text/x-raw"));
}

Owned<GstCaps> with_parcel_caps(Owned<GstCaps> video) {
  for (const link::Media media : {link::Media::audio, link::Media::data})
    video.reset(gst_caps_merge(video.release(), parcel_caps(media).release()));
  return video;
}

}  // namespace tpc::gst
