// Serves the compiled-in files, and hands over each WebSocket that the gate lets through. One thread makes and uses it,
// and runs that thread's main context.
#pragma once

#include <deque>

#include "web/gate.h"
#include "web/web_socket.h"

namespace tpc::gst {

struct HttpSettings {
  std::string address = "127.0.0.1";
  int port = 8080;
  std::optional<std::string> token{};
  std::string certificate{};  // The path of a PEM file, or empty.

  bool operator==(const HttpSettings&) const = default;
};

class HttpServer {
 public:
  // The socket is null for a page that was refused.
  using Handler = std::function<void(std::unique_ptr<WebSocket> socket, Gate::Verdict verdict)>;

  HttpServer(const HttpSettings& settings, Handler handler);
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  ~HttpServer();

  // Returns why it cannot, as a phrase, or an empty string.
  std::string listen();

  [[nodiscard]] int port() const { return port_; }
  [[nodiscard]] bool is_local() const { return local_; }  // Only this machine can reach it.

 private:
  void note_connection(SoupServerMessage* message);
  void serve(SoupServerMessage* message, std::string_view path, GHashTable* query);
  void upgrade(SoupServerMessage* message, Gate::Verdict verdict);

  HttpSettings settings_;
  Handler handler_;
  Gate gate_;
  Object<SoupServer> server_;
  std::deque<Object<GSocket>> sockets_;  // Those that are not WebSockets yet, the oldest first.
  int port_ = 0;
  bool local_ = false;
};

}  // namespace tpc::gst
