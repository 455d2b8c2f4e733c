// The plain twins of the pass kernels.
#include "methods/layered/pass_kernels.h"

namespace tpc::layered {
namespace {

u64 adjacent(u64 blocks) {
  return blocks << 8 | blocks >> 8 | (blocks << 1 & kNotFirstColumn) | (blocks >> 1 & kNotLastColumn);
}

// Calls `visit` with each coefficient's tile, its place in the diagonal, and its place in the lists.
template <class Visit>
void for_coefficients(const Pass& pass, const Visit& visit) {
  size_t index = 0;
  for (const u16 tile : pass.tiles) {
    for (int element = 0; element < diagonal_length(pass.diagonal); ++element) visit(tile, element, index++);
  }
}

void classify(const Pass& pass, const PassLists& lists) {
  for_coefficients(pass, [&](u16 tile, int element, size_t index) {
    const u64* significant = pass.words.tile(tile).significant() + element;
    const u64 self = significant[kDiagonalStart[pass.diagonal]];
    const u64* before = significant + before_start(pass.diagonal);
    const u64* after = significant + after_start(pass.diagonal);

    u64 one = 0;
    u64 two = 0;
    for (const u64 neighbour : {before[0], before[1], after[0], after[1], adjacent(self)}) {
      two |= one & neighbour;
      one |= neighbour;
    }
    const u64 near = adjacent(before[0] | before[1]);
    const u64 open = pass.inside[tile] & ~self;
    lists.classes[0][index] = open & ~one & ~near;
    lists.classes[1][index] = open & ~one & near;
    lists.classes[2][index] = open & one & ~two;
    lists.classes[3][index] = open & two;
    lists.significant[index] = self;
    lists.raw[index] = 0;
  });
}

void encode(const Pass& pass, const PassLists& lists) {
  classify(pass, lists);
  for_coefficients(pass, [&](u16 tile, int element, size_t index) {
    const TileWords words = pass.words.tile(tile);
    const int at = kDiagonalStart[pass.diagonal] + element;
    const u64 bits = words.plane(pass.plane)[at];
    const u64 old = words.significant()[at];
    const u64 lonely = lists.classes[0][index] | lists.classes[1][index];
    const u64 worthwhile = pass.plane == 0 ? lonely & words.strong()[at] : lonely;
    const u64 fresh = bits & (worthwhile | lists.classes[2][index] | lists.classes[3][index]);
    lists.significant[index] = words.significant()[at] = old | fresh;
    lists.raw[index] = (bits & old) | (words.negative()[at] & fresh);
  });
}

void apply(const Pass& pass, const PassLists& lists) {
  for_coefficients(pass, [&](u16 tile, int element, size_t index) {
    const TileWords words = pass.words.tile(tile);
    const int at = kDiagonalStart[pass.diagonal] + element;
    const u64 fresh = lists.significant[index] & ~words.significant()[at];
    words.significant()[at] |= fresh;
    words.negative()[at] |= lists.raw[index] & fresh;
    words.plane(pass.plane)[at] = lists.raw[index] | fresh;
  });
}

}  // namespace

const PassKernels& scalar_pass_kernels() {
  static constexpr PassKernels kKernels{encode, classify, apply};
  return kKernels;
}

}  // namespace tpc::layered
