// The pass kernels in SIMD, one coefficient of the diagonal a lane. Lanes past the diagonal's end change no state,
// and what they leave in the lists is overwritten by the next tile.
#include "methods/layered/pass_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/layered/pass_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "runtime/simd-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {
namespace {

using namespace layered;

enum class Task { encode, classify, apply };

template <class V>
HWY_INLINE V adjacent(V blocks) {
  const hn::DFromV<V> d;
  const V sideways =
      OrAnd(hn::ShiftLeft<1>(blocks) & Set(d, kNotFirstColumn), hn::ShiftRight<1>(blocks), Set(d, kNotLastColumn));
  return Or3(hn::ShiftLeft<8>(blocks), hn::ShiftRight<8>(blocks), sideways);
}

// For diagonals of at most kSpan coefficients.
template <Task kTask, size_t kSpan>
void run(const Pass& pass, const PassLists& shared_lists) {
  const hn::CappedTag<u64, kSpan> d;
  constexpr size_t kLanes = hn::MaxLanes(d);
  using V = hn::Vec<decltype(d)>;

  // Copies, which the stores below cannot change.
  const PassLists lists = shared_lists;
  const u64* inside = pass.inside;
  const auto length = static_cast<size_t>(diagonal_length(pass.diagonal));
  const TileWords words{pass.words.words + kDiagonalStart[pass.diagonal], pass.words.array_stride};
  u64* plane = words.plane(pass.plane);
  const u64* worthwhile = pass.plane == 0 ? words.strong() : plane;
  const u64* before = pass.words.significant() + before_start(pass.diagonal);
  const u64* after = pass.words.significant() + after_start(pass.diagonal);

  V used[kSpan / kLanes];
  for (size_t i = 0; i < kSpan; i += kLanes) used[i / kLanes] = VecFromMask(d, FirstN(d, length - std::min(i, length)));

  size_t first_index = 0;
  for (const size_t tile : pass.tiles) {
#pragma GCC unroll 4
    for (size_t i = 0; i < kSpan; i += kLanes) {
      if (i >= length) break;
      const size_t at = tile * kArrayWords + i;
      const size_t index = first_index + i;
      const V old = LoadU(d, words.significant() + at);

      if constexpr (kTask == Task::apply) {
        const V fresh = AndNot(old, LoadU(d, lists.significant + index)) & used[i / kLanes];
        const V raw = LoadU(d, lists.raw + index);
        StoreU(old | fresh, d, words.significant() + at);
        StoreU(OrAnd(LoadU(d, words.negative() + at), raw, fresh), d, words.negative() + at);
        StoreU(raw | fresh, d, plane + at);
        continue;
      }

      const V before0 = LoadU(d, before + at);
      const V before1 = LoadU(d, before + at + 1);
      const V after0 = LoadU(d, after + at);
      const V after1 = LoadU(d, after + at + 1);
      const V any_before = before0 | before1;
      const V any_after = after0 | after1;
      const V beside = adjacent(old);
      const V two =
          OrAnd(OrAnd(OrAnd(before0 & before1, after0, after1), any_before, any_after), any_before | any_after, beside);
      const V open = AndNot(old, Set(d, inside[tile]) & used[i / kLanes]);
      const V accompanied = open & Or3(any_before, any_after, beside);
      const V lonely = open ^ accompanied;
      const V near = adjacent(any_before);
      StoreU(AndNot(near, lonely), d, lists.classes[0] + index);
      StoreU(near & lonely, d, lists.classes[1] + index);
      StoreU(AndNot(two, accompanied), d, lists.classes[2] + index);
      StoreU(two & accompanied, d, lists.classes[3] + index);

      if constexpr (kTask == Task::classify) {
        StoreU(old, d, lists.significant + index);
        StoreU(Zero(d), d, lists.raw + index);
      } else {
        const V bits = LoadU(d, plane + at);
        const V fresh = bits & OrAnd(accompanied, lonely, LoadU(d, worthwhile + at));
        StoreU(old | fresh, d, words.significant() + at);
        StoreU(old | fresh, d, lists.significant + index);
        StoreU(OrAnd(bits & old, LoadU(d, words.negative() + at), fresh), d, lists.raw + index);
      }
    }
    first_index += length;
  }
}

// Narrower vectors for short diagonals cross fewer cache lines.
template <Task kTask>
void run_pass(const Pass& pass, const PassLists& lists) {
  const int length = diagonal_length(pass.diagonal);
  (length <= 2 ? run<kTask, 2> : length <= 4 ? run<kTask, 4> : run<kTask, 8>)(pass, lists);
}

const PassKernels& table() {
  static constexpr PassKernels kKernels{for_encoders(run_pass<Task::encode>), run_pass<Task::classify>,
                                        run_pass<Task::apply>};
  return kKernels;
}

}  // namespace
}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc::layered {

const PassKernels& pass_kernels(CodePath path) { return TPC_DISPATCH(path.simd, table, scalar_pass_kernels()); }

}  // namespace tpc::layered
#endif
