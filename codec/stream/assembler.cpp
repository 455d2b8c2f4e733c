#include "stream/assembler.h"

#include <algorithm>
#include <cassert>

#include "picture/slicing.h"
#include "runtime/checksum.h"
#include "stream/body.h"

namespace tpc {
namespace {

// After the head, a group is about as long as all before it, within these bounds. Damage then costs at most half of
// what came before it, or a few kilobytes.
constexpr size_t kShortestGroup = 512;
constexpr size_t kLongestGroup = 4096;

// Frames with the tree tools are small, and a group's fields would weigh more. So the head does not end a group there,
// and the first group is this long.
constexpr size_t kShortestTreeGroup = 1024;

// A layer's own fields and those of a group around it.
constexpr size_t kMostOverhead = 2 + 2 * kMaxVarintSize + sizeof(u32);

// Sorts by head first, then by plane, rank, slice and the slice's own order.
u32 order_of(const LayerStore::Entry& entry, u32 slice, u32 index) {
  static_assert(kMaxSlices <= 1 << 7 && kMaxLayersInSlice <= 1 << 9);
  const u32 importance = index == 0 ? 0 : static_cast<u32>((kTopPlane + 1 - entry.plane) << 8 | entry.rank);
  return importance << 16 | slice << 9 | index;
}

bool in_head(u32 order) { return order >> 16 == 0; }

size_t written_size(const Layer& layer, int plane_before) {
  return (layer.plane != plane_before ? 2 : 1) + varint_size(layer.bytes.size()) + layer.bytes.size();
}

void put_layer(ByteWriter& out, const Layer& layer, int plane_before) {
  const bool new_plane = layer.plane != plane_before;
  out.put<u8>(layer.slice | (new_plane ? kPlaneFollows : 0));
  if (new_plane) out.put<u8>(layer.plane);
  out.put_varint(layer.bytes.size());
  out.put_bytes(layer.bytes);
}

}  // namespace

Assembler::Assembler(const VideoFormat& format) : frame_(max_frame_size(format)) {
  const int slices = Slicing::most_slices(format);
  VideoFormat one_slice = format;
  one_slice.height = std::min(format.height, kSliceHeight);
  for (int slice = 0; slice < slices; ++slice) stores_.emplace_back(max_frame_size(one_slice));
  ranked_.reserve(slices * kMaxLayersInSlice + 1);
}

void Assembler::sort_layers(int slices) {
  ranked_.clear();
  for (int slice = 0; slice < slices; ++slice) {
    u32 index = 0;
    for (const LayerStore::Entry& entry : stores_[slice].entries()) {
      ranked_.push_back({order_of(entry, slice, index++), {stores_[slice].bytes(entry), slice, entry.plane}});
    }
  }
  std::ranges::sort(ranked_, {}, &Ranked::order);
}

// Moves the last `excess` bytes of a layer into one of their own, if that leaves it some.
bool Assembler::divide(size_t index, size_t excess) {
  Ranked rest = ranked_[index];
  const Bytes bytes = rest.layer.bytes;
  if (excess >= bytes.size()) return false;
  ranked_[index].layer.bytes = bytes.first(bytes.size() - excess);
  rest.layer.bytes = bytes.last(excess);
  ranked_.insert(ranked_.begin() + static_cast<ptrdiff_t>(index) + 1, rest);
  return true;
}

std::span<u8> Assembler::assemble(Header& header, int slices, size_t base_layer_limit) {
  sort_layers(slices);
  size_t most = kMaxHeaderSize + kMostOverhead * (ranked_.size() + 1);
  for (int slice = 0; slice < slices; ++slice) most += stores_[slice].size();
  frame_.grow(most);

  header.info.header_size = write_header(header, std::span<u8, kMaxHeaderSize>(frame_.data(), kMaxHeaderSize));
  ByteWriter out(frame_.data() + header.info.header_size);
  for (size_t first = 0; first < ranked_.size();) {
    const bool head = in_head(ranked_[first].order);
    const bool tree = header.divisible_layers();
    const size_t target = head && !tree ? 0
                                        : std::clamp(static_cast<size_t>(out.next() - frame_.data()),
                                                     tree ? kShortestTreeGroup : kShortestGroup, kLongestGroup);
    const auto plane_before = [&](size_t i) { return i == first ? -1 : ranked_[i - 1].layer.plane; };
    const auto end_with = [&](size_t size) {
      return static_cast<size_t>(out.next() - frame_.data()) + varint_size(size) + sizeof(u32) + size;
    };
    size_t end = first;
    size_t size = 0;
    for (; end < ranked_.size() && (in_head(ranked_[end].order) || size < target); ++end) {
      const size_t grown = size + written_size(ranked_[end].layer, plane_before(end));
      // A group ends with the base layer, so that damage above the base layer cannot reach the reference.
      if (!in_head(ranked_[end].order) && end_with(grown) > base_layer_limit) {
        const bool at_limit = end_with(size) <= base_layer_limit || (end > first && in_head(ranked_[end - 1].order));
        if (tree && divide(end, end_with(grown) - base_layer_limit)) {
          size += written_size(ranked_[end].layer, plane_before(end));
          base_layer_limit = 0;
          ++end;
          break;
        }
        if (size > 0 && at_limit && base_layer_limit > 0) break;
      }
      size = grown;
    }

    out.put_varint(size);
    u8* checksum_field = out.next();
    out.put<u32>(0);
    for (size_t i = first; i < end; ++i) put_layer(out, ranked_[i].layer, plane_before(i));
    tpc::store(checksum_field, checksum({out.next() - size, size}));
    first = end;
  }

  header.info.size = static_cast<size_t>(out.next() - frame_.data());
  assert(header.info.size <= most);
  restate_length({frame_.data(), header.info.header_size}, header.info.size, 0);
  return {frame_.data(), header.info.size};
}

}  // namespace tpc
