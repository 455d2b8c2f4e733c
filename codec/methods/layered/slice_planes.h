// The bit planes of one slice, and which of its diagonals are live: what the encoder and the decoder both track.
#pragma once

#include <array>

#include "methods/layered/pass_kernels.h"
#include "picture/slicing.h"
#include "runtime/buffer.h"
#include "transform/transform_kernels.h"

namespace tpc::layered {

// A layer's strings, in their order. The flags say in which tiles the pass's diagonal becomes live: one string for
// tiles whose previous diagonal is not live, and one for those where it is. Raw bits follow the last string.
inline constexpr size_t kFlagStrings = 2;
inline constexpr size_t kCodedStrings = kFlagStrings + kClasses;

// The first layer starts with the slice's number of planes.
inline constexpr size_t kPlaneCountBits = 5;

// Tiles are numbered with the DC tiles first, then each component's in raster order.
class SlicePlanes {
 public:
  explicit SlicePlanes(const VideoFormat& format);

  // Forgets the slice before. A residual has no DC tiles: its DCs have little in common, and stay in their own tiles.
  void start(const Bands& bands, bool residual);

  [[nodiscard]] int dc_tiles() const { return dc_tiles_; }
  [[nodiscard]] int tiles() const { return tiles_; }
  [[nodiscard]] int most_tiles() const { return most_tiles_; }
  [[nodiscard]] TileWords words(int tile) const { return TileWords{words_.data(), array_stride()}.tile(tile); }
  [[nodiscard]] PlaneCounts& plane_counts(int tile) const { return plane_counts_[tile]; }

  // The most bits that one pass adds to a string, and that a string of a layer may have.
  static constexpr size_t max_pass_size(int tiles) { return size_t{8} * kBlocksInTile * tiles; }
  static constexpr size_t max_string_size(int tiles) { return 8 * max_pass_size(tiles); }

  // Sets of tiles are arrays of this many words, and kSpareWords more.
  [[nodiscard]] size_t set_words() const { return divide_up<size_t>(tiles_, 64); }

  // The tiles in which `diagonal` is not yet live, as one set for each flag string.
  std::array<const u64*, kFlagStrings> idle_tiles(int diagonal);

  // Makes a diagonal live in the set `tiles`, from `plane` down.
  void start_diagonal(int plane, int diagonal, const u64* tiles);

  // Tiles come in the order in which they became live, which puts similar tiles together.
  [[nodiscard]] Pass pass(int plane, int diagonal) const;
  [[nodiscard]] const PassLists& lists() const { return lists_; }

 private:
  [[nodiscard]] ptrdiff_t array_stride() const { return ptrdiff_t{tiles_} * kArrayWords; }
  [[nodiscard]] u64* live_set(int diagonal) const { return &sets_[(diagonal + 1) * set_stride_]; }
  [[nodiscard]] u16* live_list(ptrdiff_t diagonal) const { return &live_lists_[diagonal * most_tiles_]; }

  int most_tiles_;
  size_t set_stride_;
  int dc_tiles_ = 0;
  int tiles_ = 0;
  Buffer<u64> words_;
  Buffer<PlaneCounts> plane_counts_;
  Buffer<u64> inside_;
  Buffer<u64> sets_;  // An empty one, the live tiles of each diagonal, then the answers of idle_tiles().
  Buffer<u16> live_lists_;
  std::array<size_t, kDiagonals> live_counts_{};
  Buffer<u64> list_words_;
  PassLists lists_{};
};

// How many blocks of the tile that starts at `position` lie before `end`.
[[nodiscard]] inline int blocks_inside(int position, int end) {
  return std::min(kTileSize / kBlockSize, divide_up(end - position, kBlockSize));
}

}  // namespace tpc::layered
