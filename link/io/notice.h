// What a SendingEnd or ReceivingEnd tells its owner. No text ever contains a key or a passphrase.
#pragma once

#include <functional>
#include <string>

namespace tpc::link {

// Why an end could not be opened.
struct OpenError {
  enum class Kind { bad_settings, crypto_library, network } kind = Kind::network;
  std::string text;
};

// It may come on any thread, with no lock held.
struct Notice {
  enum class Kind {
    info,
    network_warning,
    access_warning,  // A caller was refused, by this end or by the other.
    picture_wanted,  // A viewer needs a key frame, and the source sends nothing that could carry the request.
    viewer_added,    // These two are of a sender that listens.
    viewer_removed,
  } kind;
  std::string text;
  std::string host{};  // These two are the viewer's.
  int port = 0;
};
using NoticeHandler = std::function<void(const Notice&)>;

}  // namespace tpc::link
