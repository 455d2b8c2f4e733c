// Layers, as methods write and read them.
#pragma once

#include <cassert>
#include <cstring>
#include <span>
#include <vector>

#include "common/integers.h"
#include "runtime/buffer.h"
#include "tpc/frame.h"

namespace tpc {

inline constexpr size_t kMaxLayersInSlice = 512;

// Above every plane of coefficients, so that no `drop_planes` reaches it.
inline constexpr int kTopPlane = 31;

struct Layer {
  Bytes bytes;
  int slice = 0;
  int plane = 0;
};

// The layers of one slice.
class LayerStore {
 public:
  struct Entry {
    size_t offset;
    size_t size;
    int plane;
    int rank;
  };

  // `capacity` is the most bytes expected. More are possible, at the cost of an allocation.
  explicit LayerStore(size_t capacity) : bytes_(capacity) { entries_.reserve(kMaxLayersInSlice); }

  // A frame sorts the layers of all slices by falling `plane`, the lowest that a layer has bits of, and then by rising
  // `rank`, from 0 to 255. Each slice's must already be in that order, and at most kMaxLayersInSlice.
  void add(Bytes bytes, int plane, int rank) {
    assert(entries_.size() < kMaxLayersInSlice && plane >= 0 && plane <= kTopPlane && rank >= 0 && rank <= 255);
    assert(entries_.empty() || plane <= entries_.back().plane);
    bytes_.grow(size_ + bytes.size(), size_);
    if (!bytes.empty()) std::memcpy(&bytes_[size_], bytes.data(), bytes.size());
    entries_.push_back({size_, bytes.size(), plane, rank});
    size_ += bytes.size();
  }

  void clear() {
    entries_.clear();
    size_ = 0;
  }

  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] std::span<const Entry> entries() const { return entries_; }
  [[nodiscard]] Bytes bytes(const Entry& entry) const { return {bytes_.data() + entry.offset, entry.size}; }

 private:
  Buffer<u8> bytes_;
  size_t size_ = 0;
  std::vector<Entry> entries_;
};

}  // namespace tpc
