// Sound and data travel as parcels, in parts, inside fillers. docs/rtp.md gives the layout.
#pragma once

#include <optional>

#include "link/packets/wire.h"

namespace tpc::link {

// These numbers are written to packets.
enum class ParcelKind : u8 { mono_opus = 1, stereo_opus = 2, klv = 3, text = 4 };

[[nodiscard]] constexpr bool is_sound(ParcelKind kind) { return kind <= ParcelKind::stereo_opus; }

inline constexpr size_t kMaxParcelSize = size_t{1} << 20;

// Data is repaired until it arrives, unless it is older than this or more than this waits behind it.
inline constexpr Time kDataLifetime = std::chrono::seconds(30);
inline constexpr size_t kMostWaitingPartBytes = 4 * kMaxParcelSize;
inline constexpr size_t kMostWaitingParts = 1 << 15;

// A receiver delays sound by at most this, beyond the path's least delay. A later repair would be of no use.
inline constexpr Time kSoundLifetime = std::chrono::milliseconds(250);

// One Opus packet, or one message of data.
struct Parcel {
  ParcelKind kind = ParcelKind::klv;
  Data bytes{};
  Time time{};
  Time duration{};         // 0: unknown.
  bool after_gap = false;  // At a receiver: parcels before this one are missing.
};

inline Status check_size(const Parcel& parcel) {
  return parcel.bytes.size() <= kMaxParcelSize ? Status()
                                               : Status(Error::too_large, "a message may have at most 1 MiB");
}

inline constexpr size_t kPartHeaderSize = 18;

struct PartHeader {
  ParcelKind kind = ParcelKind::klv;
  bool first = true;  // These two are of its parcel.
  bool last = true;
  u32 number = 0;     // Sound and data each count their parts.
  u16 behind = 0;     // The oldest part that the sender may still repair is this many before.
  u32 timestamp = 0;  // These two are in the ticks of the video's RTP timestamps.
  u32 duration = 0;
};

struct Part {
  PartHeader header;
  Bytes bytes;
};

void put_part(Data& out, const Part& part);

// Takes the next part off the front of a filler's `content`, and skips those of unknown kinds.
[[nodiscard]] std::optional<Part> take_part(Bytes& content);

}  // namespace tpc::link
