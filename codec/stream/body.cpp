#include "stream/body.h"

#include <algorithm>

#include "runtime/checksum.h"

namespace tpc {

GroupReader::GroupReader(const Header& header, Bytes frame)
    : header_(header),
      truncated_(frame.size() < header.info.size),
      rest_(frame.first(std::min(frame.size(), header.info.size))) {
  rest_ = rest_.subspan(std::min(header.body_start(), rest_.size()));
}

std::optional<Group> GroupReader::next() {
  if (rest_.empty()) return std::nullopt;
  ByteReader in(rest_);
  const u64 size = in.get_varint();
  Group group;
  group.stated_checksum = in.get<u32>();
  group.whole = !in.failed() && size <= in.rest().size();
  group.may_end_in_layer = !group.whole && header_.divisible_layers();
  group.layers = group.whole ? in.get_bytes(size) : in.get_bytes(in.rest().size());
  group.bytes = rest_.first(rest_.size() - in.rest().size());
  rest_ = in.rest();
  return group;
}

bool GroupReader::intact(const Group& group) const {
  // An empty group is damage. Otherwise a run of zeros would pass as groups with valid checksums.
  if (group.whole) return !group.layers.empty() && checksum(group.layers) == group.stated_checksum;
  return truncated_ || checksum(group.bytes) == header_.tail_checksum;
}

std::optional<Layer> LayerReader::next() {
  if (in_.rest().empty()) return std::nullopt;
  const u8 first = in_.get<u8>();
  if ((first & kPlaneFollows) != 0) plane_ = in_.get<u8>();
  const u64 size = in_.get_varint();
  const bool partial = may_end_in_layer_ && !in_.rest().empty() && size > in_.rest().size();
  const Bytes bytes = in_.get_bytes(partial ? in_.rest().size() : size);
  if (plane_ < 0 || plane_ > kTopPlane) in_.fail();
  if (in_.failed()) return std::nullopt;
  return Layer{bytes, first & ~kPlaneFollows, plane_};
}

}  // namespace tpc
