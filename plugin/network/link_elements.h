// What tpsink and tpsrc have in common: the properties of a connection, its URI, and turning what the link says into
// GStreamer's messages.
#pragma once

#include "gobject/handles.h"
#include "gobject/properties.h"
#include "link/io/notice.h"
#include "link/io/uri.h"

namespace tpc::gst {

// A secret cannot be read back, so that no dump of properties shows it.
inline constexpr auto kSecret =
    static_cast<GParamFlags>(int{G_PARAM_WRITABLE | G_PARAM_STATIC_STRINGS} | GST_PARAM_MUTABLE_READY);

// An element with sound or data warns when it has found none with video for this long.
inline constexpr Time kWithoutVideoWarning = std::chrono::seconds(3);

// Nothing for a null string.
[[nodiscard]] inline std::optional<std::string> text_in(const GValue* value) {
  const gchar* text = g_value_get_string(value);
  return text != nullptr ? std::optional<std::string>(text) : std::nullopt;
}

GType link_mode_type();
const gchar* const* link_protocols(GType type);

void post_error(gpointer element, const link::OpenError& error);

// `element` must outlive the SendingEnd or ReceivingEnd that gets this handler.
[[nodiscard]] link::NoticeHandler notices_to(gpointer element);

// Audio and data, as both elements carry them.
[[nodiscard]] Owned<GstCaps> parcel_caps(link::Media media);
[[nodiscard]] Owned<GstCaps> with_parcel_caps(Owned<GstCaps> video);

// For an element whose state has `settings` and `listening_port()`.
template <class Element>
struct LinkElement {
  using Settings = decltype(std::declval<Element>().state.settings.get());

  static auto& state_of(gpointer object) { return static_cast<Element*>(object)->state; }

  static link::ConnectionSettings connection_of(gpointer object) {
    link::ConnectionSettings connection = state_of(object).settings.get().connection;
    connection.port = state_of(object).listening_port().value_or(connection.port);
    return connection;
  }

  // Returns the fault, which also keeps the element from starting, or an empty string.
  static std::string set_uri(gpointer object, const gchar* uri) {
    std::string fault;
    state_of(object).settings.change([&](Settings& settings) {
      if (uri != nullptr) link::apply_uri(uri, settings);
      if (uri == nullptr) settings.connection.uri_fault.clear();
      fault = settings.connection.uri_fault;
    });
    return fault;
  }

  template <GstURIType kType>
  static void init_uri_handler(gpointer interface, gpointer /*data*/) {
    auto* handler = static_cast<GstURIHandlerInterface*>(interface);
    handler->get_type = [](GType /*type*/) { return kType; };
    handler->get_protocols = link_protocols;
    handler->get_uri = [](GstURIHandler* object) { return g_strdup(link::uri_of(connection_of(object)).c_str()); };
    handler->set_uri = [](GstURIHandler* object, const gchar* uri, GError** error) -> gboolean {
      const std::string fault = set_uri(object, uri);
      if (!fault.empty()) g_set_error_literal(error, GST_URI_ERROR, GST_URI_ERROR_BAD_URI, fault.c_str());
      return fault.empty();
    };
  }

  static void add_properties(ElementClass<Element>& element) {
    using link::ConnectionSettings;
    constexpr auto kConnection = &Settings::connection;
    const ConnectionSettings defaults = Settings().connection;
    element.setting(g_param_spec_enum("mode", "Mode", "Whether this end calls the other, or listens for it",
                                      link_mode_type(), static_cast<gint>(defaults.mode), kBeforeStart),
                    kConnection, &ConnectionSettings::mode);
    element.setting(
        g_param_spec_string("host", "Host", "Name or address that a caller calls", defaults.host.c_str(), kBeforeStart),
        kConnection, &ConnectionSettings::host);
    element.setting(g_param_spec_string("address", "Address", "Local address of a listener (\"::\" takes IPv6 too)",
                                        defaults.address.c_str(), kBeforeStart),
                    kConnection, &ConnectionSettings::address);
    GParamSpec* port =
        g_param_spec_int("port", "Port", "UDP port of the listener (0: a free one, which this then gives)", 0,
                         G_MAXUINT16, defaults.port, kBeforeStart);
    element.property(
        port, [](GObject* object, GValue* value) { g_value_set_int(value, connection_of(object).port); },
        ElementClass<Element>::setter(port, kConnection, &ConnectionSettings::port));
    element.property(
        g_param_spec_string("uri", "URI",
                            "tpc://HOST:PORT calls, and tpc://:PORT listens. A query sets properties: ?latency=50",
                            link::uri_of(defaults).c_str(), kBeforeStart),
        [](GObject* object, GValue* value) { g_value_set_string(value, link::uri_of(connection_of(object)).c_str()); },
        [](GObject* object, const GValue* value) { set_uri(object, g_value_get_string(value)); });
    add_secrets(element);
  }

  static void add_secrets(ElementClass<Element>& element) {
    element.property(g_param_spec_string("passphrase", "Passphrase",
                                         "At least 10 characters, from which each connection gets fresh keys. "
                                         "Without it or a key, anyone can watch or send",
                                         nullptr, kSecret),
                     {}, [](GObject* object, const GValue* value) {
                       state_of(object).settings.change(
                           [&](Settings& settings) { settings.connection.passphrase = text_in(value); });
                     });
    element.property(
        g_param_spec_boxed("key", "Key", "SRTP master key and salt, of 30 or 46 bytes, in place of a passphrase",
                           GST_TYPE_BUFFER, kSecret),
        {}, [](GObject* object, const GValue* value) {
          std::optional<link::Data> key;
          if (GstBuffer* buffer = gst_value_get_buffer(value)) {
            const MappedBuffer mapped(buffer);
            key.emplace(mapped.bytes().begin(), mapped.bytes().end());
          }
          state_of(object).settings.change([&](Settings& settings) { settings.connection.key = key; });
        });
  }
};

}  // namespace tpc::gst
