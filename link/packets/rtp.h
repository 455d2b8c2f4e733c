// RTP packets, and the RTCP messages that share their port. docs/rtp.md lists what is used.
#pragma once

#include <optional>
#include <ratio>

#include "link/packets/payload.h"

namespace tpc::link {

inline constexpr size_t kRtpHeaderSize = 12;

// Of a UDP datagram, without its IP and UDP headers.
inline constexpr u32 kDefaultMtu = 1200;
inline constexpr u32 kLargestDatagram = 65507;

using RtpTicks = std::chrono::duration<i64, std::ratio<1, kClockRate>>;

struct RtpHeader {
  u32 ssrc = 0;
  u16 sequence = 0;
  u32 timestamp = 0;
  bool marker = false;
};

struct RtpPacket {
  RtpHeader header;
  Bytes payload;
};

void put_rtp_header(Data& out, const RtpHeader& header);
[[nodiscard]] std::optional<RtpPacket> read_rtp(Bytes datagram);

// These two read only what SRTP leaves in the clear.
[[nodiscard]] bool is_rtcp(Bytes datagram);
[[nodiscard]] std::optional<u32> sender_ssrc(Bytes datagram);

// The units of RFC 8888.
using ReportTicks = std::chrono::duration<i64, std::ratio<1, 65536>>;
using AgeTicks = std::chrono::duration<i64, std::ratio<1, 1024>>;

struct PacketReport {
  bool received = false;
  std::optional<AgeTicks> age{};  // From its arrival to the report's time.

  bool operator==(const PacketReport&) const = default;
};

struct ArrivalReport {
  u16 first_sequence = 0;
  u32 time = 0;  // In ReportTicks, on the receiver's clock.
  std::vector<PacketReport> packets{};

  bool operator==(const ArrivalReport&) const = default;
};

// What a viewer asks of the encoder, the weakest first.
enum class PictureRequest {
  none,
  heal,       // Its picture is broken. A key frame or a refresh sweep will do.
  key_frame,  // Only a key frame will do, as for the start of a recording.
};

// What a receiver that takes repairs says of itself. One of release 1.0.0 says none of it.
struct ReceiverState {
  u8 readable_format = 1;  // The newest format of frames that it takes.
  u8 wanted_format = 1;    // The newest that all the viewers behind it take too.
  u16 latency_ms = 0;
  u16 newest_frame = 0;
  u32 whole_frames = 0;    // Bit i: it has all of the frame that is i before the newest.
  bool reads_gcm = false;  // With a key, it takes media in AES-GCM too.

  bool operator==(const ReceiverState&) const = default;
};

// All that one RTCP datagram says about one stream.
struct Control {
  std::optional<ArrivalReport> arrivals{};
  bool picture_lost = false;
  std::optional<u32> lowest_kbps{};       // The lowest rate to which frames are cut after the receiver.
  bool goodbye = false;                   // From the stream's sender.
  std::optional<u8> key_frame_request{};  // A full intra request, with its sequence number.
  std::optional<ReceiverState> receiver{};

  bool operator==(const Control&) const = default;
};

[[nodiscard]] Data write_control(const Control& control, u32 own_ssrc, u32 stream_ssrc);

// Skips messages that are unknown or about another stream, and stops at a malformed one.
[[nodiscard]] Control read_control(Bytes datagram, u32 stream_ssrc);

}  // namespace tpc::link
