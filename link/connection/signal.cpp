#include "link/connection/signal.h"

namespace tpc::link {
namespace {

// RTCP version 2, subtype 2, type APP, and the name "TPC ".
constexpr u32 kStart = 0x82CC;
constexpr u32 kName = 0x54504320;

constexpr u32 kFromCaller = 1;
constexpr u32 kSendsMedia = 2;
constexpr u32 kReadsGcm = 4;
constexpr size_t kTokenOffset = 24;

}  // namespace

Data write_signal(const Signal& signal, Bytes key) {
  const ReceiverState& receiver = signal.receiver;
  const u32 flags = (signal.from_caller ? kFromCaller : 0) | (signal.sends_media ? kSendsMedia : 0) |
                    (receiver.reads_gcm ? kReadsGcm : 0);
  Data out;
  out.reserve(kSignalSize);
  for (const u32 word : {kStart << 16 | u32{kSignalSize / 4 - 1}, signal.connection, kName}) put_field(out, word, 4);
  for (const u32 byte : {static_cast<u32>(signal.kind), u32{signal.detail}, flags, static_cast<u32>(signal.security)})
    put_field(out, byte, 1);
  put_field(out, signal.counter, 4);
  put_field(out, u32{receiver.readable_format} << 24 | u32{receiver.wanted_format} << 16 | receiver.latency_ms, 4);
  for (const u8 byte : signal.token) out.push_back(byte);
  for (const u8 byte : mac_of(key, out).value_or(Token{})) out.push_back(byte);
  return out;
}

std::optional<Signal> read_signal(Bytes datagram) {
  if (datagram.size() < kSignalSize || get_field(datagram, 0, 2) != kStart ||
      4 + size_t{4} * get_field(datagram, 2, 2) != datagram.size() || get_field(datagram, 8, 4) != kName)
    return std::nullopt;
  const u32 flags = datagram[14];
  return Signal{.kind = static_cast<Signal::Kind>(datagram[12]),
                .detail = datagram[13],
                .token = load<Token>(&datagram[kTokenOffset]),
                .connection = get_field(datagram, 4, 4),
                .counter = get_field(datagram, 16, 4),
                .from_caller = (flags & kFromCaller) != 0,
                .sends_media = (flags & kSendsMedia) != 0,
                .security = static_cast<Security>(datagram[15]),
                .receiver = {.readable_format = datagram[20],
                             .wanted_format = datagram[21],
                             .latency_ms = static_cast<u16>(get_field(datagram, 22, 2)),
                             .reads_gcm = (flags & kReadsGcm) != 0}};
}

bool has_tag_of(Bytes key, Bytes datagram) {
  const size_t covered = datagram.size() - sizeof(Token);
  return matches(mac_of(key, datagram.first(covered)), load<Token>(&datagram[covered]));
}

const char* told_to_caller(Refusal refusal, bool listener_sends) {
  switch (refusal) {
    case Refusal::full:
      return listener_sends ? "it is full: it has as many viewers as its max-viewers allows" : "it has another sender";
    case Refusal::same_role:
      return listener_sends ? "it is a sender too" : "it is a receiver too";
    case Refusal::passphrase_needed:
      return "it needs a passphrase";
    case Refusal::passphrase_unexpected:
      return "it has no passphrase, and this end has one";
    case Refusal::wrong_passphrase:
      return "wrong passphrase";
    default:
      return "it gives a reason that this release does not know";
  }
}

const char* told_by_listener(Refusal refusal, bool listener_sends) {
  switch (refusal) {
    case Refusal::full:
      return listener_sends ? "there are as many viewers as max-viewers allows" : "there is another sender";
    case Refusal::passphrase_needed:
      return "it has no passphrase";
    case Refusal::passphrase_unexpected:
      return "it has a passphrase, and this end has none";
    case Refusal::wrong_key:
      return "wrong key: the two ends have different keys, or only one has a key";
    case Refusal::unreadable:
      return "it is not a TPC stream that this release reads, or it is encrypted and needs a key";
    default:
      return told_to_caller(refusal, listener_sends);
  }
}

}  // namespace tpc::link
