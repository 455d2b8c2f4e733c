#include "tree/motion/compensator.h"

#include <cstring>
#include <utility>

namespace tpc::tree {
namespace {

// Never written. With a stride of 0 it is a whole grey field.
std::array<i16, kMaxDimension + kFineGranule> grey_row{};

}  // namespace

void WindowWeights::set_overlap(int luma_overlap) {
  if (std::exchange(overlap_, luma_overlap) == luma_overlap) return;
  for (int shift = 0; shift < 2; ++shift) {
    const int overlap = luma_overlap >> shift;
    const auto rise = [&](int i) {
      return i < 0 ? 0 : i >= overlap ? kFullWeight : (2 * i + 1) * kFullWeight / (2 * overlap);
    };
    for (int size = kCellSize; size <= kMotionRootSize; ++size) {
      for (const int ends : {0, 1, 2, 3}) {
        Table& table = tables_[shift][size - kCellSize][ends / 2][ends % 2];
        const int width = 1 << (size - shift);
        for (int i = 0; i < std::ssize(table); ++i)
          table[i] = static_cast<i16>((ends / 2 == 1 ? kFullWeight : rise(i)) - (ends % 2 == 1 ? 0 : rise(i - width)));
      }
    }
  }
}

Compensator::Compensator(const WindowKernels& kernels, const WindowWeights& weights, const Geometry& geometry,
                         int slice, int component, int level_shift, const FinePicture* reference,
                         const FinePicture& sums)
    : kernels_(kernels),
      weights_(weights),
      component_(component),
      shift_x_(geometry.sampling().shift_x(component)),
      shift_y_(geometry.sampling().shift_y(component)),
      level_shift_(level_shift),
      rows_(geometry.rows(slice, component)),
      reference_(reference != nullptr ? reference->field(geometry, component, rows_.field)
                                      : Raster<i16>{grey_row.data()}),
      sums_(sums.field(geometry, component, rows_.field)) {}

void Compensator::add_all(const SliceCells& cells) {
  const int reach = weights_.overlap() > 0 ? 1 : 0;
  const int first_row = std::max(cells.top - reach, 0);
  for (int y = first_row; y < std::min(cells.bottom + reach, cells.field.height); ++y) {
    for (int x = 0; x < cells.field.width;) {
      const MotionCell& cell = cells.field(x, y);
      const int side = 1 << (cell.size - kCellSize);
      // The share of a block is zero if it does not move, or if the reference is grey.
      if ((y % side == 0 || y == first_row) && (cell.flat || (cell.mv != MotionVector{} && reference_.width > 0))) {
        const Placed placed = place({x, y & -side, cell.size});
        const i16 level = cell.flat ? clamp_fine(cells.levels(x, y)[component_] * (1 << level_shift_)) : i16{0};
        kernels_.add(cell.flat ? Fetch{.filter = Fetch::Filter::flat, .level = level} : fetch(placed, cell.mv),
                     placed.window);
      }
      x += side;
    }
  }
}

Compensator::Placed Compensator::place(const MotionBlock& block) const {
  struct Span {
    int start;
    int count;
    const i16* weights;
  };
  const auto span = [&](int cell, int shift, int first, int end, int length) {
    const int from = cell * kCellWidth >> shift;
    const int to = from + (1 << (block.size - shift));
    const int reach = weights_.overlap() / 2 >> shift;
    const int start = std::max(from - reach, first);
    return Span{start, std::min(to + reach, end) - start,
                weights_.of(shift, block.size, from == 0, to >= length) + (start - (from - reach))};
  };
  const Span across = span(block.x, shift_x_, 0, sums_.width, sums_.width);
  const Span down = span(block.y, shift_y_, rows_.top, rows_.bottom, sums_.height);
  return {{reference_.at(across.start, down.start), reference_.stride, sums_.at(across.start, down.start), sums_.stride,
           across.count, down.count, across.weights, down.weights},
          across.start,
          down.start};
}

Fetch Compensator::fetch(const Placed& placed, MotionVector mv) {
  // A subsampled component is interpolated bilinearly, at eighths.
  const bool subsampled = shift_x_ > 0;
  const int fraction_bits = subsampled ? 3 : 2;
  const int dy = subsampled && shift_y_ == 0 ? 2 * mv.y : mv.y;
  const int x = placed.x + (mv.x >> fraction_bits);
  const int y = placed.y + (dy >> fraction_bits);
  const int fraction = (1 << fraction_bits) - 1;
  Fetch fetch{subsampled ? Fetch::Filter::bilinear : Fetch::Filter::six_taps, mv.x & fraction, dy & fraction};

  const int before = subsampled ? 0 : kTapsBefore;
  const int extra = subsampled ? 1 : kTaps - 1;
  const int left = fetch.phase_x != 0 ? x - before : x;
  const int top = fetch.phase_y != 0 ? y - before : y;
  const int width = placed.window.width + (fetch.phase_x != 0 ? extra : 0);
  const int rows = placed.window.rows + (fetch.phase_y != 0 ? extra : 0);
  if (left >= 0 && top >= 0 && left + width <= reference_.width && top + rows <= reference_.height) {
    fetch.samples = reference_.at(x, y);
    fetch.stride = reference_.stride;
  } else {
    copy_with_borders(left, top, width, rows);
    fetch.samples = &patch_[(y - top) * kPatchStride + x - left];
    fetch.stride = kPatchStride;
  }
  return fetch;
}

// Copies and fills in runs of eight samples, which may run on into the slack.
void Compensator::copy_with_borders(int left, int top, int width, int rows) {
  constexpr int kRun = 8;
  const int inside_from = std::clamp(-left, 0, width);
  const int inside_to = std::clamp(reference_.width - left, 0, width);
  for (int y = 0; y < rows; ++y) {
    const i16* from = reference_.row(std::clamp(top + y, 0, reference_.height - 1));
    i16* to = &patch_[y * kPatchStride];
    const i16 first = from[0];
    const i16 last = from[reference_.width - 1];
    for (int x = 0; x < inside_from; x += kRun) std::fill_n(to + x, kRun, first);
    for (int x = inside_from; x < inside_to; x += 2 * kRun)
      std::memcpy(to + x, from + left + x, 2 * kRun * sizeof(i16));
    for (int x = inside_to; x < width; x += kRun) std::fill_n(to + x, kRun, last);
  }
}

}  // namespace tpc::tree
