// The plain twins of the motion kernels.
#include <algorithm>
#include <cstdlib>

#include "predict/motion_kernels.h"

namespace tpc {
namespace {

template <class Sample>
struct Kernels {
  static constexpr ptrdiff_t kBytes = sizeof(Sample);

  static int at(const u8* row, ptrdiff_t x) { return load<Sample>(row + x * kBytes); }
  static void put(u8* row, ptrdiff_t x, int value) { store(row + x * kBytes, static_cast<Sample>(value)); }

  static int matched(Match match, ptrdiff_t offset, ptrdiff_t x) {
    return (at(match.first + offset, x) + at(match.second + offset, x) + 1) / 2;
  }

  static void interpolate(const u8* from, ptrdiff_t tap_distance, int max_sample, const Area& area) {
    for (int y = 0; y < area.rows; ++y) {
      const u8* row = from + y * area.stride;
      for (int x = 0; x < area.width; ++x) {
        const auto pair = [&](ptrdiff_t out) {
          return at(row - out * tap_distance, x) + at(row + (out + 1) * tap_distance, x);
        };
        put(area.samples + y * area.stride, x,
            std::clamp((20 * pair(0) - 5 * pair(1) + pair(2) + 16) >> 5, 0, max_sample));
      }
    }
  }

  static void copy(Match match, ptrdiff_t stride, const Area& area) {
    for (int y = 0; y < area.rows; ++y) {
      for (int x = 0; x < area.width; ++x) put(area.samples + y * area.stride, x, matched(match, y * stride, x));
    }
  }

  static void blend(const std::array<Match, 4>& matches, ptrdiff_t stride, const u8* row_weights, const Area& area) {
    const auto mix = [](int earlier, int later, int weight) { return earlier * (16 - weight) + later * weight; };
    for (int y = 0; y < area.rows; ++y) {
      for (int x = 0; x < area.width; ++x) {
        const int weight = blend_weights(area.width)[x];
        const int top = mix(matched(matches[0], y * stride, x), matched(matches[1], y * stride, x), weight);
        const int bottom = mix(matched(matches[2], y * stride, x), matched(matches[3], y * stride, x), weight);
        put(area.samples + y * area.stride, x, (mix(top, bottom, row_weights[y]) + 128) >> 8);
      }
    }
  }

  template <int kWidth>
  static u32 difference(const u8* block, Match match, ptrdiff_t stride) {
    u32 sum = 0;
    for (ptrdiff_t y = 0; y < kSearchedRows; ++y) {
      for (int x = 0; x < kWidth; ++x)
        sum += static_cast<u32>(std::abs(at(block, kWidth * y + x) - matched(match, y * stride, x)));
    }
    return sum;
  }

  static constexpr MotionKernels kTable{interpolate, copy, blend, difference<16>, difference<32>};
};

}  // namespace

const MotionKernels& scalar_motion_kernels(bool deep) { return deep ? Kernels<u16>::kTable : Kernels<u8>::kTable; }

}  // namespace tpc
