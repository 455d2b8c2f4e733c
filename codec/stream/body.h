// Reading what follows the header: groups of layers, each group under one checksum.
//
//   group: size (varint), checksum of those bytes, layers
//   layer: slice (the top bit says that a plane follows), plane if so, size (varint), bytes
//
// The *head* of a frame is the first layer of every slice that has one. It comes first, by rising slice.
#pragma once

#include <optional>

#include "stream/fields.h"
#include "stream/header.h"
#include "stream/layer.h"

namespace tpc {

inline constexpr u8 kPlaneFollows = 0x80;

struct Group {
  Bytes bytes;   // From its size field on, as far as the frame goes.
  Bytes layers;  // The end of `bytes`.
  bool whole = false;
  bool may_end_in_layer = false;
  u32 stated_checksum = 0;
};

// Steps from group to group without reading their layers.
class GroupReader {
 public:
  // `header` is the frame's own, and must outlive the reader.
  GroupReader(const Header& header, Bytes frame);

  std::optional<Group> next();

  // Whether the group passes its checksum. A last group that a cut left incomplete is checked against the header's tail
  // checksum. One that was truncated cannot be checked, and passes.
  [[nodiscard]] bool intact(const Group& group) const;

 private:
  const Header& header_;
  bool truncated_;
  Bytes rest_;
};

// The whole layers of one group, and the start of a last one if layers are divisible.
class LayerReader {
 public:
  explicit LayerReader(const Group& group) : in_(group.layers), may_end_in_layer_(group.may_end_in_layer) {}

  std::optional<Layer> next();

  // There are bytes left that are not a whole layer.
  [[nodiscard]] bool ragged() const { return in_.failed(); }

 private:
  ByteReader in_;
  bool may_end_in_layer_;
  int plane_ = -1;
};

// Follows the slices of a frame's layers, to tell where the head ends.
class HeadTracker {
 public:
  bool in_head(const Layer& layer) {
    open_ = open_ && layer.slice > last_slice_;
    last_slice_ = layer.slice;
    return open_;
  }

 private:
  int last_slice_ = -1;
  bool open_ = true;
};

inline constexpr Status kChecksumFails{Error::damaged, "part of the frame fails its checksum"};
inline constexpr Status kImpossibleLayer{Error::damaged, "the frame has an impossible layer"};

// Calls `visit` with every whole layer before the first damage, and returns the cause of the damage, if any. If `visit`
// returns false, the layer is impossible.
template <class Visit>
Status for_each_layer(const Header& header, Bytes frame, const Visit& visit) {
  GroupReader groups(header, frame);
  while (const std::optional<Group> group = groups.next()) {
    if (!groups.intact(*group)) return kChecksumFails;
    LayerReader layers(*group);
    while (const std::optional<Layer> layer = layers.next()) {
      if (!visit(*layer)) return kImpossibleLayer;
    }
    if (layers.ragged() && group->whole) return kImpossibleLayer;
  }
  return {};
}

}  // namespace tpc
