// Who may see the page and the stream.
#pragma once

#include <libsoup/soup.h>

#include <optional>
#include <string>

#include "link/connection/crypto.h"

namespace tpc::gst {

class Gate {
 public:
  // `address` is where the server listens, as the user wrote it.
  Gate(const std::optional<std::string>& token, std::string address, bool tls);

  enum class Verdict {
    admitted,
    wrong_token,
    foreign,  // There is no token, and the request comes from another site's page.
  };
  [[nodiscard]] Verdict judge(SoupServerMessage* message, GHashTable* query) const;

  [[nodiscard]] bool has_token() const { return !key_.empty(); }

 private:
  [[nodiscard]] bool is_own_name(const char* host) const;

  link::Data key_;
  link::Token token_mac_{};
  std::string address_;
  bool tls_;
};

}  // namespace tpc::gst
