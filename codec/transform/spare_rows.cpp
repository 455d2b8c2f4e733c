#include "transform/spare_rows.h"

#include <algorithm>
#include <cstring>

namespace tpc {
namespace {

// In pieces, because WebAssembly makes a longer copy a call into the browser.
template <size_t kSize>
void copy_exactly(const u8* from, u8* to) {
  constexpr size_t kPiece = std::min<size_t>(kSize, 16);
#pragma GCC unroll 4
  for (size_t at = 0; at < kSize; at += kPiece) std::memcpy(to + at, from + at, kPiece);
}

// Up to a row. Two copies of a known size, which overlap, take a fraction of the time of a call.
template <size_t kSize = kTileSize>
void copy_short(const u8* from, size_t size, u8* to) {
  if constexpr (kSize > 0) {
    if (size < kSize) return copy_short<kSize / 2>(from, size, to);
    copy_exactly<kSize>(from, to);
    copy_exactly<kSize>(from + size - kSize, to + size - kSize);
  }
}

}  // namespace

void SpareRows::copy_in(const Component& picture, int left, int top) {
  const u64 grey = picture.deep() ? 0x0001000100010001U << (picture.depth - 1) : 0x8080808080808080U;
  const ptrdiff_t bytes = picture.sample_bytes();
  const auto columns_before = [&](int end) {
    return picture.data != nullptr ? std::clamp(end - left, 0, kTileSize) : 0;
  };
  const int own = columns_before(picture.width);
  const int repeated = columns_before(round_up(picture.width, kBlockSize));
  for (int y = 0; y < kBlockSize; ++y) {
#pragma GCC unroll 16
    for (size_t x = 0; x < kRowBytes; x += sizeof grey) store(rows_[y] + x, grey);
    const int row = std::min(std::max(top + y, 0), picture.height - 1);
    if (own > 0) copy_short(picture.at(left, row), own * bytes, rows_[y]);
    for (int x = own; x < repeated; ++x) copy_short<2>(picture.at(picture.width - 1, row), bytes, rows_[y] + x * bytes);
  }
}

void SpareRows::copy_out(const Component& picture, int left, int top, int width) const {
  const int from = std::max(left, 0);
  const ptrdiff_t bytes = (std::min(left + width, picture.width) - from) * picture.sample_bytes();
  for (int y = std::max(top, 0); y < std::min(top + kBlockSize, picture.height) && bytes > 0; ++y)
    copy_short(rows_[y - top] + (from - left) * picture.sample_bytes(), bytes, picture.at(from, y));
}

}  // namespace tpc
