#include "tree/filter/loop_filter.h"

#include <cstring>

namespace tpc::tree {
namespace {

// In 256ths, by set of priors, luma or chroma, class and tap.
constexpr std::array<i16, size_t{kPriorSets} * 2 * kWienerClasses * kWienerTaps> kTrainedTaps{
#include "tree/tables/wiener_taps.inc"
};

// The first class of blocks that are interpolated or flat but have no coefficients, and of those that have some.
constexpr u8 kMovedClass = 1;
constexpr u8 kCodedClass = 5;

constexpr int kMostFilterStep = 2 * kMostFine;

template <int kSide>
void mark_block(u8* first, ptrdiff_t stride) {
  constexpr u64 kEach = 0x0101010101010101;
  constexpr u64 kRow = kEach * kCoded | kOnLeftEdge | u64{kOnRightEdge} << 8 * (kSide - 1);
  for (int y = 0; y < kSide; ++y) {
    const u64 row = kRow | (y == 0 ? kEach * kOnTopEdge : 0) | (y == kSide - 1 ? kEach * kOnBottomEdge : 0);
    std::memcpy(first + y * stride, &row, kSide);
  }
}

// The Wiener filter reads past both ends of a row.
void extend_rows(const Raster<i16>& samples, int top, int bottom) {
  for (int y = top; y < bottom; ++y) {
    i16* row = samples.row(y);
    std::fill_n(row - kWienerReach, kWienerReach, row[0]);
    std::fill_n(row + samples.width, kWienerReach, row[samples.width - 1]);
  }
}

}  // namespace

LoopFilter::LoopFilter(const VideoFormat& format, CodePath path)
    : kernels_(filter_kernels(path)), geometry_(Geometry::largest(format)), steps_(geometry_.slices()) {
  for (int c = 0; c < geometry_.components(); ++c)
    marks_[c] = {geometry_.width(c) / 4, geometry_.fields() * geometry_.height(c) / 4, 8};
}

void LoopFilter::start(const Geometry& geometry, const Coding& coding, int refreshed) {
  geometry_ = geometry;
  coding_ = coding;
  refreshed_ = refreshed;
}

void LoopFilter::set_strengths(u32 strengths) {
  strengths_ = strengths;
  const i16* trained = &kTrainedTaps[static_cast<size_t>(coding_.tree.priors) * 2 * kWienerClasses * kWienerTaps];
  for (const bool chroma : {false, true}) {
    for (int kind = 1; kind <= kWienerClasses; ++kind) {
      const u32 halves = strengths >> strength_shift(chroma, kind) & low_bits(kStrengthBits);
      for (auto& tap : taps_[chroma ? 1 : 0][kind])
        tap.fill(static_cast<i16>(*trained++ * 64 * static_cast<int>(halves)));
    }
  }
}

i16 LoopFilter::deblocking_limit(int slice) const {
  return static_cast<i16>(std::min(steps_[slice] * coding_.tree.deblocking / 8, kMostDeblockingLimit));
}

void LoopFilter::mark(int slice, const Forest& forest) const {
  std::array<Raster<u8>, 3> bands;
  for (int c = 0; c < geometry_.components(); ++c) {
    const Rows rows = geometry_.rows(slice, c);
    bands[c] = marks(c, rows.field);
    bands[c].data = bands[c].row(rows.top / 4);
    for (int y = 0; y < rows.count() / 4; ++y) std::fill_n(bands[c].row(y), bands[c].width, 0);
  }
  constexpr std::array kBySize{mark_block<1>, mark_block<2>, mark_block<4>, mark_block<8>};
  for (const Node& leaf : forest.nodes()) {
    const Raster<u8>& band = bands[leaf.component];
    if (leaf.count > 0 && !leaf.skips_transform)
      kBySize[leaf.size - kSmallestTransform](band.at(leaf.x / 4, leaf.y / 4), band.stride);
  }
}

void LoopFilter::deblock(int slice, const Forest& forest, int missing_planes, const FinePicture& picture) {
  steps_[slice] = static_cast<int>(std::min<u64>(u64{coding_.step.value()} << missing_planes >> 8, kMostFilterStep));
  mark(slice, forest);
  for (int c = 0; c < geometry_.components(); ++c) {
    const Rows rows = geometry_.rows(slice, c);
    const Raster<i16> samples = picture.field(geometry_, c, rows.field);
    for (int y = rows.top; y < rows.bottom && coding_.tree.deblocking > 0; y += 4) {
      u8* row_marks = marks(c, rows.field).row(y / 4);
      row_marks[0] &= ~kOnLeftEdge;
      kernels_.deblock_columns(samples.row(y), samples.stride, samples.width, row_marks, deblocking_limit(slice));
      if (y > rows.top) deblock_edge(slice, c, y, samples);
    }
    if (coding_.tree.wiener) extend_rows(samples, rows.top, rows.bottom);
  }
}

void LoopFilter::deblock_edge(int slice, int component, int y, const Raster<i16>& samples) const {
  if (y == refreshed(component)) return;
  const Raster<u8> field_marks = marks(component, geometry_.rows(slice).field);
  kernels_.deblock_row(samples.row(y), samples.stride, samples.width, field_marks.row(y / 4 - 1),
                       field_marks.row(y / 4), deblocking_limit(slice));
}

void LoopFilter::join_slices(const FinePicture& picture) const {
  for (int slice = 0; slice < geometry_.slices() && coding_.tree.deblocking > 0; ++slice) {
    for (int c = 0; c < geometry_.components(); ++c) {
      const Rows rows = geometry_.rows(slice, c);
      if (rows.top == 0) continue;
      const Raster<i16> samples = picture.field(geometry_, c, rows.field);
      deblock_edge(slice, c, rows.top, samples);
      extend_rows(samples, rows.top - 2, rows.top + 2);
    }
  }
}

void LoopFilter::prepare(int slice, int component, int top, const SliceCells& motion, const FinePicture& picture,
                         FilterStrip& strip) const {
  const int field = geometry_.rows(slice).field;
  const Raster<i16> samples = picture.field(geometry_, component, field);
  const int step = steps_[slice];
  strip.component = component;
  strip.field = field;
  strip.top = top;
  strip.width = samples.width;
  strip.limit = static_cast<i16>(step / 2);
  for (int i = 0; i < std::ssize(strip.rows); ++i)
    strip.rows[i] = samples.row(std::clamp(top + i - kWienerReach, 0, samples.height - 1));

  const int blocks = samples.width / kFilterBlock;
  std::fill_n(strip.classes.begin(), blocks + 1, 0);
  if (top + kFilterBlock == refreshed(component)) return;
  // Where all four classes of a kind are off, its blocks need no class.
  const auto if_on = [&](u8 kind) -> u8 {
    return (strengths_ >> strength_shift(component > 0, kind) & 0xFF) != 0 ? kind : 0;
  };
  const u8 moved = if_on(kMovedClass);
  const u8 coded = if_on(kCodedClass);
  const Raster<u8> field_marks = marks(component, field);
  const u8* upper = field_marks.row(top / 4);
  const u8* lower = upper + field_marks.stride;
  const int shift_x = geometry_.sampling().shift_x(component);
  const MotionCell* cells = motion.field.row(top / kCellWidth << geometry_.sampling().shift_y(component));
  for (ptrdiff_t x = 0; x < blocks; ++x) {
    const MotionCell& cell = cells[x << shift_x];
    const int moves = ((cell.mv.x | cell.mv.y) & 3) | (cell.flat ? 1 : 0);
    const int has_coefficients = load<u16>(upper + 2 * x) | load<u16>(lower + 2 * x);
    const u8 otherwise = moves != 0 ? moved : 0;
    strip.classes[x] = has_coefficients != 0 ? coded : otherwise;
  }
  kernels_.classify(strip.rows, strip.width, {step * 5 / 16, step, 3 * step}, strip.classes.data());
}

void LoopFilter::wiener(const FilterStrip& strip, const FinePicture& to) const {
  const Raster<i16> samples = to.field(geometry_, strip.component, strip.field);
  kernels_.wiener(strip.rows, strip.width, strip.classes.data(), taps_[strip.component > 0 ? 1 : 0], strip.limit,
                  samples.row(strip.top), samples.stride);
}

}  // namespace tpc::tree
