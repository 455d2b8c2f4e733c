#include "link/parcels/part.h"

namespace tpc::link {
namespace {

constexpr u32 kFirst = 1;
constexpr u32 kLast = 2;

}  // namespace

void put_part(Data& out, const Part& part) {
  const PartHeader& header = part.header;
  put_field(out, static_cast<u32>(header.kind), 1);
  put_field(out, (header.first ? kFirst : 0) | (header.last ? kLast : 0), 1);
  put_field(out, static_cast<u32>(part.bytes.size()), 2);
  for (const u32 word : {header.number, header.timestamp, header.duration}) put_field(out, word, 4);
  put_field(out, header.behind, 2);
  out.insert(out.end(), part.bytes.begin(), part.bytes.end());
}

std::optional<Part> take_part(Bytes& content) {
  while (content.size() >= kPartHeaderSize && kPartHeaderSize + get_field(content, 2, 2) <= content.size()) {
    const Bytes bytes = content.first(kPartHeaderSize + get_field(content, 2, 2));
    content = content.subspan(bytes.size());
    const auto kind = static_cast<ParcelKind>(bytes[0]);
    if (kind < ParcelKind::mono_opus || kind > ParcelKind::text) continue;
    return Part{{.kind = kind,
                 .first = (bytes[1] & kFirst) != 0,
                 .last = (bytes[1] & kLast) != 0,
                 .number = get_field(bytes, 4, 4),
                 .behind = static_cast<u16>(get_field(bytes, 16, 2)),
                 .timestamp = get_field(bytes, 8, 4),
                 .duration = get_field(bytes, 12, 4)},
                bytes.subspan(kPartHeaderSize)};
  }
  return std::nullopt;
}

}  // namespace tpc::link
