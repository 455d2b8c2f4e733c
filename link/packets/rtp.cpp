#include "link/packets/rtp.h"

#include <algorithm>

namespace tpc::link {
namespace {

constexpr u32 kVersion2 = 0x80;
constexpr u32 kPadded = 0x20;
constexpr u32 kExtended = 0x10;
constexpr u32 kMarker = 0x80;
constexpr u32 kPayloadType = 96;

// An RTCP message's count or subtype, and its packet type.
constexpr u32 kind(u32 subtype, u32 type) { return subtype << 8 | type; }
constexpr u32 kKindMask = kind(0x1F, 0xFF);
constexpr u32 kGoodbyeType = 203;
constexpr u32 kLowestRate = kind(0, 204);
constexpr u32 kReceiverState = kind(1, 204);
constexpr u32 kArrivals = kind(11, 205);
constexpr u32 kPictureLoss = kind(1, 206);
constexpr u32 kFullIntraRequest = kind(4, 206);
constexpr u32 kApplicationName = 0x54504320;  // "TPC "
constexpr u32 kReadsGcm = 0x10000;

constexpr u32 kReceived = 0x8000;
constexpr u32 kAgeMask = 0x1FFF;
constexpr u32 kAgeOverRange = 0x1FFE;
constexpr u32 kAgeUnknown = 0x1FFF;  // Also for an arrival after the report's time.

bool is_version_2(Bytes bytes) { return (bytes[0] & 0xC0) == kVersion2; }

// `words` counts what follows the first word, from the SSRC on.
void put_message(Data& out, u32 message_kind, size_t words, u32 ssrc) {
  put_field(out, kVersion2 << 8 | message_kind, 2);
  put_field(out, static_cast<u32>(words), 2);
  put_field(out, ssrc, 4);
}

void put_arrivals(Data& out, const ArrivalReport& report, u32 own_ssrc, u32 stream_ssrc) {
  const size_t count = report.packets.size();
  put_message(out, kArrivals, 4 + divide_up(count, 2), own_ssrc);
  put_field(out, stream_ssrc, 4);
  put_field(out, report.first_sequence, 2);
  put_field(out, static_cast<u32>(count), 2);
  for (const PacketReport& packet : report.packets) {
    const i64 age =
        packet.age && packet.age->count() >= 0 ? std::min<i64>(packet.age->count(), kAgeOverRange) : kAgeUnknown;
    put_field(out, packet.received ? kReceived | static_cast<u32>(age) : 0, 2);
  }
  if (count % 2 != 0) put_field(out, 0, 2);
  put_field(out, report.time, 4);
}

// `body` follows the sender's SSRC: a block for each stream, and the time.
std::optional<ArrivalReport> read_arrivals(Bytes body, u32 stream_ssrc) {
  while (body.size() >= 12) {
    const size_t count = get_field(body, 6, 2);
    const size_t block_size = 8 + 2 * round_up(count, 2);
    if (block_size + 4 > body.size()) break;
    if (get_field(body, 0, 4) == stream_ssrc) {
      ArrivalReport report{static_cast<u16>(get_field(body, 4, 2)), get_field(body, body.size() - 4, 4)};
      for (size_t i = 0; i < count; ++i) {
        const u32 field = get_field(body, 8 + 2 * i, 2);
        PacketReport& packet = report.packets.emplace_back(PacketReport{(field & kReceived) != 0});
        if (packet.received && (field & kAgeMask) < kAgeOverRange) packet.age = AgeTicks(field & kAgeMask);
      }
      return report;
    }
    body = body.subspan(block_size);
  }
  return std::nullopt;
}

void read_message(Bytes message, u32 stream_ssrc, Control& control) {
  const auto has = [&](size_t offset, u32 word) {
    return message.size() >= offset + 4 && get_field(message, offset, 4) == word;
  };
  const u32 message_kind = get_field(message, 0, 2) & kKindMask;
  if (message[1] == kGoodbyeType) {
    for (size_t source = 1; source <= message_kind >> 8; ++source) control.goodbye |= has(4 * source, stream_ssrc);
  }
  switch (message_kind) {
    case kLowestRate:
      if (message.size() >= 20 && has(8, kApplicationName) && has(12, stream_ssrc)) {
        control.lowest_kbps = get_field(message, 16, 4);
      }
      break;
    case kReceiverState:
      if (message.size() >= 28 && has(8, kApplicationName) && has(12, stream_ssrc)) {
        control.receiver = {message[16],
                            message[17],
                            static_cast<u16>(get_field(message, 18, 2)),
                            static_cast<u16>(get_field(message, 22, 2)),
                            get_field(message, 24, 4),
                            (get_field(message, 20, 4) & kReadsGcm) != 0};
      }
      break;
    case kArrivals:
      if (message.size() >= 8 && !control.arrivals) control.arrivals = read_arrivals(message.subspan(8), stream_ssrc);
      break;
    case kPictureLoss:
      control.picture_lost |= has(8, stream_ssrc);
      break;
    case kFullIntraRequest:
      for (size_t entry = 12; entry + 8 <= message.size(); entry += 8) {
        if (has(entry, stream_ssrc)) control.key_frame_request = message[entry + 4];
      }
      break;
    default:
      break;
  }
}

}  // namespace

void put_rtp_header(Data& out, const RtpHeader& header) {
  put_field(out, kVersion2, 1);
  put_field(out, (header.marker ? kMarker : 0) | kPayloadType, 1);
  put_field(out, header.sequence, 2);
  put_field(out, header.timestamp, 4);
  put_field(out, header.ssrc, 4);
}

std::optional<RtpPacket> read_rtp(Bytes datagram) {
  const std::optional<u32> ssrc = sender_ssrc(datagram);
  if (!ssrc || is_rtcp(datagram)) return std::nullopt;
  size_t start = kRtpHeaderSize + size_t{4} * (datagram[0] & 0x0F);
  if ((datagram[0] & kExtended) != 0) {
    if (start + 4 > datagram.size()) return std::nullopt;
    start += 4 + size_t{4} * get_field(datagram, start + 2, 2);
  }
  const size_t padding = (datagram[0] & kPadded) != 0 ? datagram.back() : 0;
  if (start + padding > datagram.size()) return std::nullopt;
  return RtpPacket{
      {*ssrc, static_cast<u16>(get_field(datagram, 2, 2)), get_field(datagram, 4, 4), (datagram[1] & kMarker) != 0},
      datagram.subspan(start, datagram.size() - start - padding)};
}

bool is_rtcp(Bytes datagram) { return datagram.size() >= 2 && datagram[1] >= 192 && datagram[1] <= 223; }

std::optional<u32> sender_ssrc(Bytes datagram) {
  const size_t offset = is_rtcp(datagram) ? 4 : 8;
  if (datagram.size() < offset + 4 || !is_version_2(datagram)) return std::nullopt;
  return get_field(datagram, offset, 4);
}

Data write_control(const Control& control, u32 own_ssrc, u32 stream_ssrc) {
  Data out;
  if (control.arrivals) put_arrivals(out, *control.arrivals, own_ssrc, stream_ssrc);
  if (control.picture_lost) {
    put_message(out, kPictureLoss, 2, own_ssrc);
    put_field(out, stream_ssrc, 4);
  }
  if (control.key_frame_request) {
    put_message(out, kFullIntraRequest, 4, own_ssrc);
    for (const u32 word : {0U, stream_ssrc, u32{*control.key_frame_request} << 24}) put_field(out, word, 4);
  }
  if (control.lowest_kbps) {
    put_message(out, kLowestRate, 4, own_ssrc);
    for (const u32 word : {kApplicationName, stream_ssrc, *control.lowest_kbps}) put_field(out, word, 4);
  }
  if (const std::optional<ReceiverState>& state = control.receiver) {
    put_message(out, kReceiverState, 6, own_ssrc);
    const u32 abilities = u32{state->readable_format} << 24 | u32{state->wanted_format} << 16 | state->latency_ms;
    const u32 newest = (state->reads_gcm ? kReadsGcm : 0) | state->newest_frame;
    for (const u32 word : {kApplicationName, stream_ssrc, abilities, newest, state->whole_frames})
      put_field(out, word, 4);
  }
  if (control.goodbye) put_message(out, kind(1, kGoodbyeType), 1, stream_ssrc);
  return out;
}

Control read_control(Bytes datagram, u32 stream_ssrc) {
  Control control;
  while (datagram.size() >= 4 && is_version_2(datagram) && is_rtcp(datagram)) {
    const size_t size = 4 + size_t{4} * get_field(datagram, 2, 2);
    if (size > datagram.size()) break;
    const size_t padding = (datagram[0] & kPadded) != 0 ? datagram[size - 1] : 0;
    if (padding + 4 > size) break;
    read_message(datagram.first(size - padding), stream_ssrc, control);
    datagram = datagram.subspan(size);
  }
  return control;
}

}  // namespace tpc::link
