#include "web/http_server.h"

#include <algorithm>

#include "link/io/socket.h"
#include "web/files.h"

namespace tpc::gst {
namespace {

// A viewer answers a ping twice a second. Any connection that is idle for this long is dropped.
constexpr guint kIdleSeconds = 15;

// Past this many that are not WebSockets, the oldest is dropped.
constexpr size_t kMostConnections = 256;

constexpr const char* kPagePolicy =
    "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; worker-src 'self' blob:; style-src 'self'; "
    "img-src data:; connect-src 'self' ws: wss: blob:; base-uri 'none'; form-action 'none'";

std::string text_of(GError* error) {
  std::string text = error->message;
  g_error_free(error);
  return text;
}

// libsoup 3.2 stops reading a kept connection that has timed out, but leaves it open, and a browser would wait on it.
void close_after(SoupServerMessage* message) {
  soup_message_headers_replace(soup_server_message_get_response_headers(message), "Connection", "close");
}

void answer(SoupServerMessage* message, guint status, std::string_view text) {
  close_after(message);
  soup_server_message_set_status(message, status, nullptr);
  soup_server_message_set_response(message, "text/plain; charset=utf-8", SOUP_MEMORY_STATIC, text.data(), text.size());
}

void answer(SoupServerMessage* message, guint status, const WebFile& file) {
  close_after(message);
  SoupMessageHeaders* request = soup_server_message_get_request_headers(message);
  SoupMessageHeaders* response = soup_server_message_get_response_headers(message);
  soup_message_headers_replace(response, "Cache-Control", "no-cache");
  soup_message_headers_replace(response, "Vary", "Accept-Encoding");
  soup_message_headers_replace(response, "ETag", file.tag);
  if (status == SOUP_STATUS_OK && g_strcmp0(soup_message_headers_get_one(request, "If-None-Match"), file.tag) == 0)
    return soup_server_message_set_status(message, SOUP_STATUS_NOT_MODIFIED, nullptr);
  const bool gzip = soup_message_headers_header_contains(request, "Accept-Encoding", "gzip");
  if (gzip) soup_message_headers_replace(response, "Content-Encoding", "gzip");
  const std::string_view body = gzip ? file.gzipped : file.bytes;
  soup_server_message_set_status(message, status, nullptr);
  soup_server_message_set_response(message, file.type, SOUP_MEMORY_STATIC, body.data(), body.size());
}

}  // namespace

HttpServer::HttpServer(const HttpSettings& settings, Handler handler)
    : settings_(settings),
      handler_(std::move(handler)),
      gate_(settings.token, settings.address, !settings.certificate.empty()),
      server_(soup_server_new(nullptr, nullptr)) {
  const auto on_request = [](SoupServer* /*server*/, SoupServerMessage* message, const char* path, GHashTable* query,
                             gpointer self) { static_cast<HttpServer*>(self)->serve(message, path, query); };
  soup_server_add_handler(server_.get(), nullptr, on_request, this, nullptr);
  void (*const on_start)(SoupServer*, SoupServerMessage*, HttpServer*) =
      [](SoupServer* /*server*/, SoupServerMessage* message, HttpServer* self) { self->note_connection(message); };
  g_signal_connect(server_.get(), "request-started", G_CALLBACK(on_start), this);
}

HttpServer::~HttpServer() { soup_server_disconnect(server_.get()); }

std::string HttpServer::listen() {
  GError* error = nullptr;
  const bool tls = !settings_.certificate.empty();
  if (tls) {
    const char* path = settings_.certificate.c_str();
    const Object<GTlsCertificate> certificate(g_tls_certificate_new_from_files(path, path, &error));
    if (!certificate)
      return "cannot read a certificate and its key from " + settings_.certificate + ": " + text_of(error);
    soup_server_set_tls_certificate(server_.get(), certificate.get());
  }
  std::string cause;
  const std::string place = "cannot listen on " + settings_.address + " port " + std::to_string(settings_.port) + ": ";
  std::vector<link::Route> routes = link::resolve(settings_.address, settings_.port, false, cause);
  if (routes.empty()) return place + cause;
  const Object<GSocketAddress> address(g_socket_address_new_from_native(&routes[0].peer, routes[0].peer_size));
  const Object<GSocket> socket(
      g_socket_new(g_socket_address_get_family(address.get()), G_SOCKET_TYPE_STREAM, G_SOCKET_PROTOCOL_TCP, &error));
  if (socket) g_socket_set_listen_backlog(socket.get(), kMostConnections);
  if (!socket || !g_socket_bind(socket.get(), address.get(), TRUE, &error) || !g_socket_listen(socket.get(), &error) ||
      !soup_server_listen_socket(server_.get(), socket.get(),
                                 tls ? SOUP_SERVER_LISTEN_HTTPS : SoupServerListenOptions{}, &error))
    return place + text_of(error);
  const Object<GSocketAddress> bound(g_socket_get_local_address(socket.get(), nullptr));
  port_ = g_inet_socket_address_get_port(G_INET_SOCKET_ADDRESS(bound.get()));
  local_ = g_inet_address_get_is_loopback(g_inet_socket_address_get_address(G_INET_SOCKET_ADDRESS(bound.get())));
  return "";
}

// libsoup would keep any number of idle connections for ever, and the body of any request in memory.
void HttpServer::note_connection(SoupServerMessage* message) {
  soup_message_body_set_accumulate(soup_server_message_get_request_body(message), FALSE);
  GSocket* socket = soup_server_message_get_socket(message);
  if (socket == nullptr) return;
  g_socket_set_timeout(socket, kIdleSeconds);
  std::erase_if(sockets_,
                [&](const Object<GSocket>& own) { return own.get() == socket || g_socket_is_closed(own.get()); });
  sockets_.push_back(shared(socket));
  if (sockets_.size() <= kMostConnections) return;
  g_socket_shutdown(sockets_.front().get(), TRUE, TRUE, nullptr);
  sockets_.pop_front();
}

void HttpServer::serve(SoupServerMessage* message, std::string_view path, GHashTable* query) {
  SoupMessageHeaders* headers = soup_server_message_get_response_headers(message);
  soup_message_headers_replace(headers, "X-Content-Type-Options", "nosniff");
  // libsoup would build an answer of any number of ranges in memory.
  soup_message_headers_remove(soup_server_message_get_request_headers(message), "Range");
  const std::string_view method = soup_server_message_get_method(message);
  if (method != "GET" && method != "HEAD") {
    soup_message_headers_replace(headers, "Allow", "GET, HEAD");
    return answer(message, SOUP_STATUS_METHOD_NOT_ALLOWED, "Only GET and HEAD are served.\n");
  }
  const std::span<const WebFile> files = web_files();
  const auto file = std::ranges::find(files, path, &WebFile::path);
  if (file == files.end() && path != "/stream")
    return answer(message, SOUP_STATUS_NOT_FOUND, "There is no such file.\n");
  if (path != "/" && path != "/stream") {
    // They hold nothing of the stream, and other sites' pages load them.
    soup_message_headers_replace(headers, "Access-Control-Allow-Origin", "*");
    return answer(message, SOUP_STATUS_OK, *file);
  }

  const Gate::Verdict verdict = gate_.judge(message, query);
  if (verdict == Gate::Verdict::foreign) {
    handler_(nullptr, verdict);
    return answer(
        message, SOUP_STATUS_FORBIDDEN,
        "Without a token, this stream opens only from its own page, by its address. Give tpwebsink a token.\n");
  }
  if (path == "/stream") return upgrade(message, verdict);
  const std::string policy = std::string(kPagePolicy) + (gate_.has_token() ? "" : "; frame-ancestors 'self'");
  soup_message_headers_replace(headers, "Content-Security-Policy", policy.c_str());
  soup_message_headers_replace(headers, "Referrer-Policy", "no-referrer");
  // The refusal is the page itself, which says "wrong token" once the stream has told it so.
  answer(message, verdict == Gate::Verdict::admitted ? SOUP_STATUS_OK : SOUP_STATUS_FORBIDDEN, *file);
}

// A script cannot read the status of a failed handshake. So a wrong token gets a WebSocket too, and a close code.
void HttpServer::upgrade(SoupServerMessage* message, Gate::Verdict verdict) {
  if (!soup_websocket_server_process_handshake(message, nullptr, nullptr, nullptr, nullptr)) return;
  struct Upgrade {
    HttpServer* server;
    Gate::Verdict verdict;
  };
  void (*const on_written)(SoupServerMessage*, Upgrade*) = [](SoupServerMessage* written, Upgrade* data) {
    if (soup_server_message_get_status(written) != SOUP_STATUS_SWITCHING_PROTOCOLS) return;
    const Upgrade upgrade = *data;
    GSocket* socket = soup_server_message_get_socket(written);
    std::erase_if(upgrade.server->sockets_, [&](const Object<GSocket>& own) { return own.get() == socket; });
    if (soup_server_message_get_remote_host(written) != nullptr)
      upgrade.server->handler_(std::make_unique<WebSocket>(written), upgrade.verdict);
  };
  g_signal_connect_data(
      message, "wrote-informational", G_CALLBACK(on_written), new Upgrade{this, verdict},
      [](gpointer data, GClosure* /*closure*/) { delete static_cast<Upgrade*>(data); }, GConnectFlags{});
}

}  // namespace tpc::gst
