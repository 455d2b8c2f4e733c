// One viewer's WebSocket. Only the server's thread uses it.
#pragma once

#include <libsoup/soup.h>

#include <functional>
#include <string>

#include "link/packets/wire.h"
#include "web/objects.h"

namespace tpc::gst {

// As the page knows them.
enum class CloseCode : guint16 { garbage = 1008, ended = 4000, wrong_token = 4401, full = 4429 };

class WebSocket {
 public:
  // Takes the connection over from a message whose handshake has been written.
  explicit WebSocket(SoupServerMessage* message);
  WebSocket(const WebSocket&) = delete;
  WebSocket& operator=(const WebSocket&) = delete;
  ~WebSocket();

  // It must not destroy the socket.
  std::function<void(Bytes message)> on_message;

  void send(Bytes message);
  void close(CloseCode code);

  [[nodiscard]] bool is_open() const { return state() == SOUP_WEBSOCKET_STATE_OPEN; }
  [[nodiscard]] bool is_closed() const { return state() == SOUP_WEBSOCKET_STATE_CLOSED; }
  [[nodiscard]] const std::string& host() const { return host_; }
  [[nodiscard]] int port() const { return port_; }

 private:
  [[nodiscard]] SoupWebsocketState state() const { return soup_websocket_connection_get_state(connection_.get()); }

  std::string host_;
  int port_;
  Object<GSocket> socket_;
  Object<GIOStream> stream_;
  Object<SoupWebsocketConnection> connection_;
};

}  // namespace tpc::gst
