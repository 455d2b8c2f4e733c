#include "stream/cut.h"

#include <algorithm>

#include "runtime/checksum.h"
#include "stream/body.h"

namespace tpc {
namespace {

struct Prefix {
  size_t size;
  Bytes tail{};  // The part of a group that it ends in, if it does.
  bool damaged = false;
};

size_t end_of(Bytes part, Bytes frame) { return static_cast<size_t>(part.data() - frame.data()) + part.size(); }

Prefix longest_prefix(const Header& header, Bytes frame, const CutLimits& limits) {
  // Late bytes are of use only whole.
  if (header.body_start() > std::min({limits.max_size, header.info.size, frame.size()}))
    return {header.info.header_size};
  Prefix prefix{header.body_start()};
  HeadTracker head;
  GroupReader groups(header, frame);
  while (const std::optional<Group> group = groups.next()) {
    if (limits.drop_planes == 0 && group->whole && end_of(group->bytes, frame) <= limits.max_size) {
      prefix.size = end_of(group->bytes, frame);
      continue;
    }
    // The cut's tail checksum will cover these bytes, and must not hide damage in them.
    if (!groups.intact(*group)) return {prefix.size, {}, true};

    const size_t start = prefix.size;
    LayerReader layers(*group);
    while (const std::optional<Layer> layer = layers.next()) {
      const size_t end = end_of(layer->bytes, frame);
      if (!head.in_head(*layer) && end > header.info.floor_size && layer->plane < limits.drop_planes) break;
      if (end > limits.max_size) {
        if (header.divisible_layers() && end - layer->bytes.size() < limits.max_size) prefix.size = limits.max_size;
        break;
      }
      prefix.size = end;
    }
    if (!group->whole || prefix.size < end_of(group->bytes, frame)) {
      return {prefix.size, group->bytes.first(prefix.size - start)};
    }
  }
  return prefix;
}

}  // namespace

size_t head_size(const Header& header, Bytes frame) {
  size_t size = std::min({header.body_start(), header.info.size, frame.size()});
  const std::optional<Group> group = GroupReader(header, frame).next();
  if (!group) return size;
  HeadTracker head;
  LayerReader layers(*group);
  for (auto layer = layers.next(); layer && head.in_head(*layer); layer = layers.next())
    size = end_of(layer->bytes, frame);
  return size;
}

CutFrame cut_frame(const Header& header, Bytes frame, const CutLimits& limits) {
  const Prefix prefix = longest_prefix(header, frame, limits);
  CutFrame result;
  result.header_size = header.info.header_size;
  result.body = frame.first(prefix.size).subspan(result.header_size);
  result.changed = prefix.size != header.info.size || prefix.size != frame.size();
  result.damaged = prefix.damaged;
  std::copy_n(frame.begin(), result.header_size, result.header_bytes.begin());
  if (result.changed)
    restate_length({result.header_bytes.data(), result.header_size}, prefix.size, checksum(prefix.tail));
  return result;
}

}  // namespace tpc
