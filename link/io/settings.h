// What the user of a link can set. The elements' properties and a URI's query have the same names.
#pragma once

#include <optional>
#include <string>

#include "link/audience.h"
#include "link/congestion/target_rate.h"
#include "link/connection/srtp.h"
#include "link/feeds/live_encoder.h"

namespace tpc::link {

inline constexpr int kDefaultPort = 5004;
inline constexpr u32 kSmallestMtu = 512;  // Feedback and handshakes stay under it too.
inline constexpr u32 kLeastMinKbps = 20;
inline constexpr u32 kMaxLatencyMs = 2000;
inline constexpr u32 kMostViewers = 4096;
inline constexpr u32 kMostEncoders = 64;

enum class Mode { caller, listener };
enum class Media { video, audio, data };

struct ConnectionSettings {
  Mode mode = Mode::caller;
  std::string host = "localhost";
  std::string address = "0.0.0.0";
  int port = kDefaultPort;
  std::optional<Data> key{};  // An SRTP master key and salt.
  std::optional<std::string> passphrase{};

  // Of the last URI: its query without secrets, and why it was refused. Such settings open no link.
  std::string query{};
  std::string uri_fault{};

  bool operator==(const ConnectionSettings&) const = default;
  [[nodiscard]] const std::string& place() const { return mode == Mode::caller ? host : address; }
  [[nodiscard]] std::string text() const { return place() + " port " + std::to_string(port); }
};

struct SendingSettings {
  ConnectionSettings connection{};
  u32 mtu = kDefaultMtu;
  u32 min_kbps = 300;
  u32 max_kbps = 0;
  AudienceLimits audience{};
  LiveEncoderSettings encoder{};  // For raw pictures.

  [[nodiscard]] RateLimits limits() const { return {1000.0 * min_kbps, 1000.0 * max_kbps}; }
};

struct ReceivingSettings {
  ConnectionSettings connection{.mode = Mode::listener};
  u32 latency_ms = 20;
  u32 max_format = 0;                    // Of frames. 0: the newest.
  std::optional<bool> keep_listening{};  // Nothing: unless there is a URI.
  bool has_uri = false;
  Media media = Media::video;                // For tpsrc.
  int wanted_format = kNewestFormat;         // At first. See Receiver::set_formats().
  u32 most_rtcp_packets = kMostRtcpPackets;  // After this many SRTCP packets, feedback takes a new SSRC.

  [[nodiscard]] bool keeps_listening() const { return keep_listening.value_or(!has_uri); }
  [[nodiscard]] int readable_format() const {
    return max_format == 0 || max_format > kNewestFormat ? kNewestFormat : static_cast<int>(max_format);
  }
};

}  // namespace tpc::link
