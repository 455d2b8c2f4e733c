// The plain twins of the packing kernels. The SIMD ones also finish each row with them.
#include <algorithm>

#include "picture/packing_kernels.h"

namespace tpc {
namespace {

// kCount components from kFirst on, sample by sample.
template <class Sample, int kFirst, int kCount, int kShift>
struct Interleaved {
  static constexpr ptrdiff_t kBytes = sizeof(Sample);

  static void unpack(u8* packed, const ComponentRows& rows, ptrdiff_t begin, ptrdiff_t end) {
    for (ptrdiff_t x = begin; x < end; ++x) {
      for (int c = 0; c < kCount; ++c) {
        store<Sample>(rows[kFirst + c] + x * kBytes, load<Sample>(packed + (x * kCount + c) * kBytes) >> kShift);
      }
    }
  }

  static void pack(u8* packed, const ComponentRows& rows, ptrdiff_t begin, ptrdiff_t end) {
    for (ptrdiff_t x = begin; x < end; ++x) {
      for (int c = 0; c < kCount; ++c) {
        store<Sample>(packed + (x * kCount + c) * kBytes, load<Sample>(rows[kFirst + c] + x * kBytes) << kShift);
      }
    }
  }
};

// Two pixels in four bytes, the first luma at kLuma.
template <int kLuma>
struct Packed422 {
  static void unpack(u8* packed, const ComponentRows& rows, ptrdiff_t begin, ptrdiff_t end) {
    for (ptrdiff_t x = begin; x < end; ++x) rows[0][x] = packed[2 * x + kLuma];
    for (ptrdiff_t x = begin; x < end; x += 2) {
      rows[1][x / 2] = packed[2 * x + 1 - kLuma];
      rows[2][x / 2] = packed[2 * x + 3 - kLuma];
    }
  }

  static void pack(u8* packed, const ComponentRows& rows, ptrdiff_t begin, ptrdiff_t end) {
    for (ptrdiff_t x = begin; x < end; x += 2) {
      packed[2 * x + kLuma] = rows[0][x];
      packed[2 * x + 2 + kLuma] = rows[0][std::min(x + 1, end - 1)];
      packed[2 * x + 1 - kLuma] = rows[1][x / 2];
      packed[2 * x + 3 - kLuma] = rows[2][x / 2];
    }
  }
};

template <int kRed, int kPixelBytes>
struct Rgb {
  static void unpack(u8* packed, const ComponentRows& rows, ptrdiff_t begin, ptrdiff_t end) {
    for (ptrdiff_t x = begin; x < end; ++x) {
      const u8* pixel = packed + x * kPixelBytes;
      const int co = pixel[kRed] - pixel[2 - kRed];
      const int magenta = pixel[2 - kRed] + (co >> 1);
      const int cg = pixel[1] - magenta;
      rows[0][x] = static_cast<u8>(magenta + (cg >> 1));
      store<u16>(rows[1] + 2 * x, co + kColourDifferenceOffset);
      store<u16>(rows[2] + 2 * x, cg + kColourDifferenceOffset);
    }
  }

  static void pack(u8* packed, const ComponentRows& rows, ptrdiff_t begin, ptrdiff_t end) {
    const auto clamped = [](int value) { return static_cast<u8>(std::clamp(value, 0, 255)); };
    for (ptrdiff_t x = begin; x < end; ++x) {
      const int co = load<u16>(rows[1] + 2 * x) - kColourDifferenceOffset;
      const int cg = load<u16>(rows[2] + 2 * x) - kColourDifferenceOffset;
      const int magenta = rows[0][x] - (cg >> 1);
      const int blue = magenta - (co >> 1);
      u8* pixel = packed + x * kPixelBytes;
      pixel[kRed] = clamped(blue + co);
      pixel[1] = clamped(magenta + cg);
      pixel[2 - kRed] = clamped(blue);
      if constexpr (kPixelBytes == 4) pixel[3] = 255;
    }
  }
};

template <class... Layouts>
constexpr PackingTable table_of() {
  return {PackingKernels{Layouts::unpack, Layouts::pack}...};
}

}  // namespace

const PackingTable& scalar_packing_table() {
  static constexpr PackingTable kTable =
      table_of<Interleaved<u8, 1, 2, 0>, Interleaved<u16, 0, 1, kHighShift>, Interleaved<u16, 1, 2, kHighShift>,
               Packed422<0>, Packed422<1>, Rgb<0, 3>, Rgb<2, 3>, Rgb<0, 4>, Rgb<2, 4>>();
  return kTable;
}

}  // namespace tpc
