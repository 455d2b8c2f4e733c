#include "methods/layered/slice_planes.h"

#include <algorithm>
#include <bit>

#include "numbers/bit_kernels.h"

namespace tpc::layered {
namespace {

int with_dc_tiles(int tiles) { return tiles + divide_up(tiles, kBlocksInTile); }

}  // namespace

SlicePlanes::SlicePlanes(const VideoFormat& format)
    : most_tiles_(with_dc_tiles(tile_count(largest_slice(format)))),
      set_stride_(words_for(most_tiles_) + kSpareWords),
      words_(size_t{TileWords::kArrays} * kArrayWords * most_tiles_),
      plane_counts_(most_tiles_),
      inside_(most_tiles_),
      sets_((1 + kDiagonals + kFlagStrings) * set_stride_),
      live_lists_(size_t{kDiagonals} * most_tiles_) {
  const size_t list_size = size_t{8} * most_tiles_ + kSpareWords;
  list_words_ = Buffer<u64>((kClasses + 2) * list_size);
  for (size_t i = 0; i < kClasses; ++i) lists_.classes[i] = &list_words_[i * list_size];
  lists_.significant = &list_words_[kClasses * list_size];
  lists_.raw = lists_.significant + list_size;
}

void SlicePlanes::start(const Bands& bands, bool residual) {
  const int picture_tiles = tile_count(bands);
  tiles_ = residual ? picture_tiles : with_dc_tiles(picture_tiles);
  dc_tiles_ = tiles_ - picture_tiles;

  int tile = 0;
  for (; tile < dc_tiles_; ++tile) inside_[tile] = low_bits(picture_tiles - kBlocksInTile * tile);
  for (const Band& band : bands) {
    for (int y = band.top; y < band.bottom; y += kTileSize) {
      const u64 first_column = ~kNotFirstColumn & low_bits(size_t{8} * blocks_inside(y, band.bottom));
      for (int x = 0; x < band.component.width; x += kTileSize) {
        inside_[tile++] = first_column * low_bits(blocks_inside(x, band.component.width));
      }
    }
  }

  std::fill_n(words(0).significant(), array_stride(), 0);
  std::fill_n(plane_counts_.data(), tiles_, PlaneCounts{});
  std::fill_n(sets_.data(), sets_.size(), 0);
  live_counts_ = {};
}

std::array<const u64*, kFlagStrings> SlicePlanes::idle_tiles(int diagonal) {
  const auto candidates = static_cast<size_t>(diagonal == 0 && dc_tiles_ > 0 ? dc_tiles_ : tiles_);
  u64* alone = live_set(kDiagonals);
  u64* following = live_set(kDiagonals + 1);
  for (size_t i = 0; i < set_words(); ++i) {
    const u64 idle = low_bits(candidates - std::min(candidates, 64 * i)) & ~live_set(diagonal)[i];
    alone[i] = idle & ~live_set(diagonal - 1)[i];
    following[i] = idle & live_set(diagonal - 1)[i];
  }
  return {alone, following};
}

void SlicePlanes::start_diagonal(int plane, int diagonal, const u64* tiles) {
  for (size_t i = 0; i < set_words(); ++i) {
    live_set(diagonal)[i] |= tiles[i];
    for (u64 rest = tiles[i]; rest != 0; rest &= rest - 1) {
      const auto tile = static_cast<u16>(64 * i + std::countr_zero(rest));
      live_list(diagonal)[live_counts_[diagonal]++] = tile;
      plane_counts_[tile][diagonal] = static_cast<u8>(plane + 1);
    }
  }
}

Pass SlicePlanes::pass(int plane, int diagonal) const {
  return {plane, diagonal, {live_list(diagonal), live_counts_[diagonal]}, words(0), inside_.data()};
}

}  // namespace tpc::layered
