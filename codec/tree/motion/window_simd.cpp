// The window kernels in SIMD.
#include "tree/motion/window_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tree/motion/window_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "tree/lanes-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::tree::HWY_NAMESPACE {
namespace {

constexpr Fine kFine;

// Takes the predictions of a strip of a window, one vector wide, from the top down.
class Strip {
 public:
  HWY_INLINE Strip(const Window& window, int x)
      : reference_(window.reference + x),
        sums_(window.sums + x),
        reference_stride_(window.reference_stride),
        stride_(window.stride),
        down_(window.down),
        // Weights are negated, because a Q15 factor can be -1 but not 1.
        across_(Neg(hn::ShiftLeft<3>(LoadU(kFine, window.across + x)))) {}

  HWY_INLINE void take(FineVec predicted, int y) {
    const FineVec share = MulFixedPoint15(LoadU(kFine, reference_) - predicted, across_ * Set(kFine, down_[y]));
    StoreU(LoadU(kFine, sums_) + share, kFine, sums_);
    reference_ += reference_stride_;
    sums_ += stride_;
  }

 private:
  const i16* reference_;
  i16* sums_;
  ptrdiff_t reference_stride_;
  ptrdiff_t stride_;
  const i16* down_;
  FineVec across_;
};

struct SixTaps {
  static constexpr int kCount = kTaps;
  static constexpr int kBefore = kTapsBefore;

  FineVec taps[kTaps];

  HWY_INLINE explicit SixTaps(int phase) {
    for (int i = 0; i < kTaps; ++i) taps[i] = Set(kFine, static_cast<i16>(kQuarterTaps[phase - 1][i] * 128));
  }

  HWY_INLINE FineVec operator()(const FineVec (&v)[kTaps]) const {
    return (MulFixedPoint15(v[0], taps[0]) + MulFixedPoint15(v[1], taps[1])) +
           (MulFixedPoint15(v[2], taps[2]) + MulFixedPoint15(v[3], taps[3])) +
           (MulFixedPoint15(v[4], taps[4]) + MulFixedPoint15(v[5], taps[5]));
  }
};

struct Bilinear {
  static constexpr int kCount = 2;
  static constexpr int kBefore = 0;

  FineVec weight;

  HWY_INLINE explicit Bilinear(int phase) : weight(Set(kFine, static_cast<i16>(phase << 12))) {}
  HWY_INLINE FineVec operator()(const FineVec (&v)[2]) const { return v[0] + MulFixedPoint15(v[1] - v[0], weight); }
};

struct Whole {
  static constexpr int kCount = 1;
  static constexpr int kBefore = 0;

  HWY_INLINE explicit Whole(int /*phase*/) {}
  HWY_INLINE FineVec operator()(const FineVec (&v)[1]) const { return v[0]; }
};

template <class Across, class Down>
HWY_INLINE void interpolate(const Fetch& fetch, const Window& window) {
  const Across across(fetch.phase_x);
  const Down down(fetch.phase_y);
  const ptrdiff_t stride = fetch.stride;
  const int rows = window.rows;
  for (int x = 0; x < window.width; x += kLanes) {
    const i16* from = fetch.samples + x - Across::kBefore - Down::kBefore * stride;
    const auto next_row = [&]() HWY_ATTR {
      FineVec samples[Across::kCount];
#pragma GCC unroll 6
      for (int i = 0; i < Across::kCount; ++i) samples[i] = LoadU(kFine, from + i);
      from += stride;
      return across(samples);
    };
    Strip strip(window, x);
    FineVec column[Down::kCount];
#pragma GCC unroll 6
    for (int i = 1; i < Down::kCount; ++i) column[i] = next_row();
    for (int y = 0; y < rows; ++y) {
#pragma GCC unroll 6
      for (int i = 1; i < Down::kCount; ++i) column[i - 1] = column[i];
      column[Down::kCount - 1] = next_row();
      strip.take(clamp_lanes(down(column)), y);
    }
  }
}

HWY_INLINE void flat(i16 level, const Window& window) {
  const FineVec predicted = Set(kFine, clamp_fine(level));
  for (int x = 0; x < window.width; x += kLanes) {
    Strip strip(window, x);
    for (int y = 0, rows = window.rows; y < rows; ++y) strip.take(predicted, y);
  }
}

void add(const Fetch& fetch, const Window& window) {
  if (fetch.filter == Fetch::Filter::flat) return flat(fetch.level, window);
  if (fetch.phase_x == 0 && fetch.phase_y == 0) return interpolate<Whole, Whole>(fetch, window);
  if (fetch.filter == Fetch::Filter::bilinear) {
    return fetch.phase_y == 0   ? interpolate<Bilinear, Whole>(fetch, window)
           : fetch.phase_x == 0 ? interpolate<Whole, Bilinear>(fetch, window)
                                : interpolate<Bilinear, Bilinear>(fetch, window);
  }
  return fetch.phase_y == 0   ? interpolate<SixTaps, Whole>(fetch, window)
         : fetch.phase_x == 0 ? interpolate<Whole, SixTaps>(fetch, window)
                              : interpolate<SixTaps, SixTaps>(fetch, window);
}

const WindowKernels& table() {
  static constexpr WindowKernels kTable{add};
  return kTable;
}

}  // namespace
}  // namespace tpc::tree::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc::tree {

const WindowKernels& window_kernels(CodePath path) { return TPC_DISPATCH(path.simd, table, scalar_window_kernels()); }

}  // namespace tpc::tree
#endif
