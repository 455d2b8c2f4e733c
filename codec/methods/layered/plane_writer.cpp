#include "methods/layered/plane_writer.h"

#include <algorithm>
#include <cassert>
#include <utility>

namespace tpc::layered {
namespace {

// Decides where layers end, from estimated sizes in bits. Small layers make cuts fine, and large ones code better and
// faster. A cut wastes half a layer on average, so a layer may grow its slice by more when there are many slices.
class LayerSplitter {
 public:
  explicit LayerSplitter(int slices) : growth_percent_(std::min<size_t>(40, size_t{5} * slices)) {}

  bool ends_layer(size_t pass_size, int diagonal) {
    open_ += pass_size;
    const size_t target = std::max(std::min(kSmallest + closed_, kSmall), closed_ * growth_percent_ / 100);
    // Dropping planes is keeping a prefix, so a layer ends with its plane, unless the slice is still tiny. The last
    // diagonals add little, so there the target doubles, to let the layer reach the plane's end.
    const bool ends = diagonal == kDiagonals - 1 ? closed_ + open_ >= 2 * kSmallest && open_ > 0
                                                 : open_ >= (diagonal < 8 || closed_ == 0 ? target : 2 * target);
    if (ends) closed_ += std::exchange(open_, 0);
    return ends;
  }

  [[nodiscard]] size_t closed() const { return closed_; }

 private:
  static constexpr size_t kSmallest = size_t{8} * 24;
  static constexpr size_t kSmall = size_t{8} * 256;

  size_t growth_percent_;
  size_t closed_ = 0;
  size_t open_ = 0;
};

// In bits. The limit is a byte more for each tile of the slice.
constexpr size_t kLargestFirstLayer = size_t{8} * 96;

// The mean cost of coding the position of a newly significant coefficient.
constexpr size_t kBitsForPosition = 4;

}  // namespace

PlaneWriter::PlaneWriter(CodePath path, int most_tiles)
    : bits_(bit_kernels(path)),
      passes_(pass_kernels(path)),
      pair_code_(bits_, SlicePlanes::max_string_size(most_tiles)),
      starts_(size_t{kMaxPlanes} * kDiagonals * words_for(most_tiles) + kSpareWords) {
  const size_t max_size = SlicePlanes::max_string_size(most_tiles);
  const size_t string_words = words_for(max_size) + 1 + kSpareWords;
  string_words_ = Buffer<u64>(strings_.size() * string_words);
  for (size_t i = 0; i < strings_.size(); ++i) strings_[i] = BitWriter(&string_words_[i * string_words]);
  layer_words_ = Buffer<u64>(words_for(strings_.size() * PairCode::max_code_size(max_size)));
  layer_ = BitWriter(layer_words_.data());
}

u64* PlaneWriter::starting_tiles(const SlicePlanes& planes, int plane, int diagonal) const {
  return &starts_[(plane * kDiagonals + diagonal) * planes.set_words()];
}

int PlaneWriter::find_starts(const SlicePlanes& planes) {
  std::fill(starts_.data(), starting_tiles(planes, kMaxPlanes, 0), 0);
  int count = 0;
  for (int tile = 0; tile < planes.tiles(); ++tile) {
    for (int d = 0; d < kDiagonals; ++d) {
      const int own = planes.plane_counts(tile)[d];
      starting_tiles(planes, std::max(own - 1, 0), d)[tile / 64] |= u64{own > 0} << (tile % 64);
      count = std::max(count, own);
    }
  }
  return count;
}

size_t PlaneWriter::write_pass(SlicePlanes& planes, int plane, int diagonal) {
  const u64* starting = starting_tiles(planes, plane, diagonal);
  const auto idle = planes.idle_tiles(diagonal);
  for (size_t i = 0; i < kFlagStrings; ++i) bits_.gather(starting, idle[i], planes.set_words(), strings_[i]);
  planes.start_diagonal(plane, diagonal, starting);

  const Pass pass = planes.pass(plane, diagonal);
  if (pass.tiles.empty()) return 0;
  const PassLists& lists = planes.lists();
  passes_.encode(pass, lists);
  for (size_t i = 0; i < kClasses; ++i) {
    bits_.gather(lists.significant, lists.classes[i], pass.word_count(), strings_[kFlagStrings + i]);
  }
  BitWriter& raw = strings_.back();
  const size_t raw_before = raw.size();
  bits_.gather(lists.raw, lists.significant, pass.word_count(), raw);

  const size_t significant = raw.size() - raw_before;
  return significant + kBitsForPosition * (significant - std::exchange(significant_counts_[diagonal], significant));
}

void PlaneWriter::finish_layer() {
  for (size_t i = 0; i < kCodedStrings; ++i) pair_code_.write(strings_[i], layer_);
  layer_.put_string(strings_.back().words(), strings_.back().size());
  for (BitWriter& string : strings_) string.clear();
}

// A frame is skipped if its budget cannot hold the first layers, and in a regular pattern a single pass can be huge.
// Such a slice starts with a layer that holds one empty plane.
void PlaneWriter::start_slice(int plane_count, bool huge, LayerStore& layers) {
  layer_.clear();
  layer_.put(plane_count + (huge ? 1 : 0), kPlaneCountBits);
  if (!huge) return;
  layer_.put_golomb(kDiagonals - 1);
  layer_.put(0, kCodedStrings);
  layers.add(layer_.bytes(), plane_count, 0);
  layer_.clear();
}

void PlaneWriter::write(SlicePlanes& planes, int slices, LayerStore& layers) {
  const int plane_count = find_starts(planes);
  assert(plane_count <= kMaxPlanes);
  const size_t fullest = SlicePlanes::max_string_size(planes.tiles()) - SlicePlanes::max_pass_size(planes.tiles());
  significant_counts_ = {};

  LayerSplitter pacing(slices);
  int passes = 0;
  bool first = true;
  for (int plane = plane_count - 1; plane >= 0; --plane) {
    for (int diagonal = 0; diagonal < kDiagonals; ++diagonal) {
      ++passes;
      const bool paced = pacing.ends_layer(write_pass(planes, plane, diagonal), diagonal);
      const bool full = std::ranges::any_of(strings_, [&](const BitWriter& string) { return string.size() > fullest; });
      if (!paced && !full && (plane > 0 || diagonal < kDiagonals - 1)) continue;

      if (std::exchange(first, false))
        start_slice(plane_count, pacing.closed() > kLargestFirstLayer + 8 * planes.tiles(), layers);
      layer_.put_golomb(passes - 1);
      finish_layer();
      const int first_diagonal = std::max(0, diagonal + 1 - passes);
      layers.add(layer_.bytes(), plane, first_diagonal + diagonal);
      layer_.clear();
      passes = 0;
    }
  }
}

}  // namespace tpc::layered
