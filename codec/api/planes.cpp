#include "tpc/planes.h"

#include <algorithm>

#include "common/guard.h"
#include "methods/papers/quantiser.h"
#include "runtime/checksum.h"
#include "stream/body.h"

namespace tpc {
namespace {

static_assert(kMaxIndependentPlane == papers::kMagnitudeBits - 1);

// Copies the group's layers but for those of `plane`. A layer states its plane only where it differs from the one
// before it in the group, so the layers that stay need no change.
// A removed layer of the head is left as an empty one, so that every slice keeps its place there.
Status keep_layers(const Group& group, int plane, HeadTracker& head, std::vector<u8>& kept) {
  kept.clear();
  const u8* start = group.layers.data();
  LayerReader layers(group);
  while (const std::optional<Layer> layer = layers.next()) {
    const u8* end = layer->bytes.data() + layer->bytes.size();
    const bool in_head = head.in_head(*layer);
    if (layer->plane != plane) {
      kept.insert(kept.end(), start, end);
    } else if (in_head) {
      kept.insert(kept.end(), start, start + ((*start & kPlaneFollows) != 0 ? 2 : 1));
      kept.push_back(0);
    }
    start = end;
  }
  return layers.ragged() && group.whole ? kImpossibleLayer : Status();
}

void append_group(Bytes layers, std::vector<u8>& frame) {
  const size_t start = frame.size();
  frame.resize(start + varint_size(layers.size()) + sizeof(u32) + layers.size());
  ByteWriter out(&frame[start]);
  out.put_varint(layers.size());
  out.put<u32>(checksum(layers));
  out.put_bytes(layers);
}

Result<std::vector<u8>> copy_without(const Header& header, Bytes frame, int plane) {
  const Bytes header_bytes = frame.first(header.info.header_size);
  std::vector<u8> copy(header_bytes.begin(), header_bytes.end());
  std::vector<u8> kept;
  HeadTracker head;
  GroupReader groups(header, frame);
  while (const std::optional<Group> group = groups.next()) {
    if (!groups.intact(*group)) return kChecksumFails;
    if (const Status status = keep_layers(*group, plane, head, kept); !status.ok()) return status;
    if (!kept.empty()) append_group(kept, copy);
  }
  restate_length({copy.data(), header_bytes.size()}, copy.size(), 0);
  return copy;
}

}  // namespace

Result<std::vector<u8>> without_plane(Bytes frame, int plane) {
  if (plane < 0 || plane > kMaxIndependentPlane)
    return Status(Error::invalid_argument, "the plane must be from 0 to 14");
  const Result<Header> header = read_header(frame);
  if (!header.ok()) return header.status();
  if (header->info.method != Method::planes) {
    return Status(Error::unsupported, "only the planes method can lose a plane that is not the lowest");
  }
  if (header->info.floor_size > 0 || header->late_size > 0) {
    return Status(Error::unsupported, "a plane cannot be removed from a frame from which another is predicted");
  }
  return guarded([&] { return copy_without(*header, frame, plane); });
}

}  // namespace tpc
