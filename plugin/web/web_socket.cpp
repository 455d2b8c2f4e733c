#include "web/web_socket.h"

#include <netinet/in.h>
#include <netinet/tcp.h>

#include "web/metered_stream.h"

namespace tpc::gst {
namespace {

// Each message is answered by 14 bytes with their framing. The rest is for the page's few other messages.
constexpr size_t kAllowedForMessage = 32;
constexpr guint64 kLargestIncoming = 125;

}  // namespace

WebSocket::WebSocket(SoupServerMessage* message)
    : host_(soup_server_message_get_remote_host(message)),
      port_(g_inet_socket_address_get_port(G_INET_SOCKET_ADDRESS(soup_server_message_get_remote_address(message)))),
      socket_(shared(soup_server_message_get_socket(message))) {
  g_socket_set_option(socket_.get(), IPPROTO_TCP, TCP_NODELAY, 1, nullptr);
  // Stealing the connection frees the message.
  const Object<SoupServerMessage> kept = shared(message);
  stream_ = metered_stream(Object<GIOStream>(soup_server_message_steal_connection(message)).get());
  connection_.reset(soup_websocket_connection_new(stream_.get(), soup_server_message_get_uri(message),
                                                  SOUP_WEBSOCKET_CONNECTION_SERVER, nullptr, nullptr, nullptr));
  soup_websocket_connection_set_max_incoming_payload_size(connection_.get(), kLargestIncoming);
  void (*const on_bytes)(SoupWebsocketConnection*, gint, GBytes*, WebSocket*) =
      [](SoupWebsocketConnection* /*connection*/, gint /*type*/, GBytes* bytes, WebSocket* self) {
        gsize size = 0;
        const auto* data = static_cast<const u8*>(g_bytes_get_data(bytes, &size));
        if (self->on_message) self->on_message({data, size});
      };
  g_signal_connect(connection_.get(), "message", G_CALLBACK(on_bytes), this);
}

// Whatever is still queued for it is dropped.
WebSocket::~WebSocket() {
  g_signal_handlers_disconnect_by_data(connection_.get(), this);
  g_socket_shutdown(socket_.get(), TRUE, TRUE, nullptr);
}

void WebSocket::send(Bytes message) {
  if (!is_open()) return;
  allow_bytes(stream_.get(), kAllowedForMessage);
  soup_websocket_connection_send_binary(connection_.get(), message.data(), message.size());
}

void WebSocket::close(CloseCode code) {
  if (is_open()) soup_websocket_connection_close(connection_.get(), static_cast<guint16>(code), nullptr);
}

}  // namespace tpc::gst
