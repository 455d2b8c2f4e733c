// The transform kernels in SIMD, a column a lane.
#include "transform/transform_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transform/transform_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "transform/samples-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {
namespace {

// The scalar twins take what is left after the last whole vector.
template <class T, class Sample>
struct Rows {
  using Samples = ScaledSamples<T, Sample>;
  static constexpr ptrdiff_t kLanes = Samples::kLanes;
  static constexpr ptrdiff_t kBytes = sizeof(Sample);

  static void load(const u8* samples, const u8* prediction, ptrdiff_t width, SampleScale scale, T* row) {
    const Samples as(scale);
    ptrdiff_t x = 0;
    for (; x + kLanes <= width; x += kLanes) {
      const u8* from = samples + x * kBytes;
      Samples::put(prediction != nullptr ? as.load(from, prediction + x * kBytes) : as.load(from, Grey()), row + x);
    }
    scalar_transform_kernels<T>().load_row(
        samples + x * kBytes, prediction != nullptr ? prediction + x * kBytes : nullptr, width - x, scale, row + x);
  }

  static void store(const T* row, const u8* prediction, ptrdiff_t width, SampleScale scale, u8* samples) {
    const Samples as(scale);
    ptrdiff_t x = 0;
    for (; x + kLanes <= width; x += kLanes) {
      const auto units = Samples::get(row + x);
      u8* to = samples + x * kBytes;
      prediction != nullptr ? as.store(units, prediction + x * kBytes, to) : as.store(units, Grey(), to);
    }
    scalar_transform_kernels<T>().store_row(row + x, prediction != nullptr ? prediction + x * kBytes : nullptr,
                                            width - x, scale, samples + x * kBytes);
  }
};

// Only 16-bit lanes ever meet 8-bit samples.
template <class T>
using Shallow = Rows<T, std::conditional_t<sizeof(T) == 2, u8, u16>>;

template <class T>
void load_row(const u8* samples, const u8* prediction, ptrdiff_t width, SampleScale scale, T* row) {
  (scale.depth > 8 ? Rows<T, u16>::load : Shallow<T>::load)(samples, prediction, width, scale, row);
}

template <class T>
void store_row(const T* row, const u8* prediction, ptrdiff_t width, SampleScale scale, u8* samples) {
  (scale.depth > 8 ? Rows<T, u16>::store : Shallow<T>::store)(row, prediction, width, scale, samples);
}

template <class T, bool kInverse>
void transform_columns(T* rows, ptrdiff_t stride, ptrdiff_t width) {
  down_columns<Dct::fast, kInverse>(rows, stride, width);
}

template <class T>
const TransformKernels<T>& table() {
  static constexpr TransformKernels<T> kKernels{load_row<T>, store_row<T>, transform_columns<T, false>,
                                                transform_columns<T, true>};
  return kKernels;
}

}  // namespace
}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc {

template <class T>
const TransformKernels<T>& transform_kernels(CodePath path) {
  return TPC_DISPATCH(path.simd, table<T>, scalar_transform_kernels<T>());
}

template const TransformKernels<i16>& transform_kernels(CodePath path);
template const TransformKernels<i32>& transform_kernels(CodePath path);

}  // namespace tpc
#endif
