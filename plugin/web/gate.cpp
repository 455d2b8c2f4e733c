#include "web/gate.h"

namespace tpc::gst {
namespace {

Bytes bytes_of(std::string_view text) { return {reinterpret_cast<const u8*>(text.data()), text.size()}; }

}  // namespace

// Tokens are compared by their HMACs under a random key, so the time taken tells neither a token's bytes nor its
// length.
Gate::Gate(const std::optional<std::string>& token, std::string address, bool tls)
    : address_(std::move(address)), tls_(tls) {
  if (!token) return;
  for (int i = 0; i < 8; ++i) link::put_field(key_, link::unpredictable(), 4);
  token_mac_ = link::mac_of(key_, bytes_of(*token)).value_or(link::unpredictable_token());
}

// Another site can point a name of its own at this machine, and its page then has our origin. It cannot do that with an
// address, with a name that only this network resolves, or against a certificate.
bool Gate::is_own_name(const char* host) const {
  const std::string own = g_get_host_name();
  const auto is = [&](const std::string& name) { return g_ascii_strcasecmp(host, name.c_str()) == 0; };
  return tls_ || g_hostname_is_ip_address(host) || is("localhost") || is(address_) || is(own) || is(own + ".local");
}

Gate::Verdict Gate::judge(SoupServerMessage* message, GHashTable* query) const {
  if (has_token()) {
    const auto* given = static_cast<const char*>(query != nullptr ? g_hash_table_lookup(query, "token") : nullptr);
    return given != nullptr && link::matches(link::mac_of(key_, bytes_of(given)), token_mac_) ? Verdict::admitted
                                                                                              : Verdict::wrong_token;
  }
  SoupMessageHeaders* headers = soup_server_message_get_request_headers(message);
  const char* host = soup_message_headers_get_one(headers, "Host");
  const char* origin = soup_message_headers_get_one(headers, "Origin");
  if (host == nullptr || !is_own_name(g_uri_get_host(soup_server_message_get_uri(message)))) return Verdict::foreign;
  // Only a program that is no browser sends none. Behind a proxy that adds TLS, the scheme differs.
  const auto is_origin = [&](const std::string& scheme) {
    return g_ascii_strcasecmp(origin, (scheme + host).c_str()) == 0;
  };
  return origin == nullptr || is_origin("https://") || (!tls_ && is_origin("http://")) ? Verdict::admitted
                                                                                       : Verdict::foreign;
}

}  // namespace tpc::gst
