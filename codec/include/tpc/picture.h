// Raw pictures: how their samples lie in memory and what the samples mean.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "tpc/export.h"
#include "tpc/reserved.h"

namespace tpc {

// The greatest width or height.
inline constexpr int kMaxDimension = 16384;

// The layouts of the same names in GStreamer. Deep samples are little-endian 16-bit words with the value in the low
// bits, except in p010, which has it in the high bits. These numbers are written to streams.
enum class PixelFormat : std::uint8_t {
  i420 = 0,
  yv12 = 1,
  nv12 = 2,
  y42b = 3,
  yuy2 = 4,
  uyvy = 5,
  y444 = 6,
  gray8 = 7,
  rgb = 8,
  bgr = 9,
  rgbx = 10,
  bgrx = 11,
  i420_10 = 12,
  i422_10 = 13,
  y444_10 = 14,
  i420_12 = 15,
  i422_12 = 16,
  y444_12 = 17,
  p010 = 18,
  gray16 = 19,
};
inline constexpr int kPixelFormatCount = 20;  // In this release.

// GStreamer's name for the format, such as "I420" or "P010_10LE".
[[nodiscard]] TPC_API const char* name(PixelFormat format);

// Whether two formats hold the same samples and differ only in layout, as I420 and NV12 do.
[[nodiscard]] TPC_API bool same_samples(PixelFormat a, PixelFormat b);

struct Fraction {
  std::uint32_t numerator = 0;
  std::uint32_t denominator = 1;

  bool operator==(const Fraction&) const = default;
};

enum class Range : std::uint8_t { unknown, full, limited };

// Flags for where chroma samples lie. No flag: unknown.
inline constexpr std::uint8_t kChromaCentred = 1;
inline constexpr std::uint8_t kChromaLeft = 2;
inline constexpr std::uint8_t kChromaTop = 4;
inline constexpr std::uint8_t kChromaAlternateLines = 8;

// SMPTE ST 2086.
struct MasteringDisplay {
  std::array<std::uint16_t, 8> chromaticities{};  // x and y of red, green, blue and white, in units of 0.00002
  std::uint32_t max_luminance = 0;                // in units of 0.0001 cd/m²
  std::uint32_t min_luminance = 0;

  bool operator==(const MasteringDisplay&) const = default;
};

// CTA-861.3, in cd/m².
struct ContentLight {
  std::uint16_t max_content = 0;
  std::uint16_t max_frame_average = 0;

  bool operator==(const ContentLight&) const = default;
};

// The codec carries these and never acts on them.
struct Colour {
  Range range = Range::unknown;
  std::uint8_t matrix = 2;  // This and the next two are code points of ITU-T H.273, where 2 is "unspecified".
  std::uint8_t transfer = 2;
  std::uint8_t primaries = 2;
  std::uint8_t chroma_site = 0;
  std::optional<MasteringDisplay> mastering_display{};
  std::optional<ContentLight> content_light{};

  bool operator==(const Colour&) const = default;
};

// With `mixed`, each frame's FieldFlags say whether it is interlaced.
enum class Interlacing : std::uint8_t { progressive, interleaved, mixed };
enum class FieldOrder : std::uint8_t { unknown, top_first, bottom_first };

// What one frame says about its fields.
struct FieldFlags {
  bool interlaced = false;
  bool top_first = false;
  bool repeat_first = false;
  bool one_field = false;

  bool operator==(const FieldFlags&) const = default;
};

struct VideoFormat {
  PixelFormat pixel_format = PixelFormat::i420;
  int width = 0;
  int height = 0;
  Fraction frame_rate{0, 1};  // 0/1: variable or unknown
  Fraction pixel_aspect{1, 1};
  Colour colour{};
  Interlacing interlacing = Interlacing::progressive;
  FieldOrder field_order = FieldOrder::unknown;

  Reserved<8> reserved{};

  bool operator==(const VideoFormat&) const = default;
};

// A view of a picture in the caller's memory. Planes are in the format's own order: in yv12, plane 1 is V. Those that
// the format lacks are ignored, and none has a fourth yet.
template <class Byte>
struct BasicPicture {
  PixelFormat pixel_format = PixelFormat::i420;
  int width = 0;
  int height = 0;
  std::array<Byte*, 4> planes{};
  std::array<std::ptrdiff_t, 4> strides{};  // Bytes from one row to the next; negative for a picture stored bottom up.

  operator BasicPicture<const std::uint8_t>() const {
    return {pixel_format, width, height, {planes[0], planes[1], planes[2], planes[3]}, strides};
  }
};
using Picture = BasicPicture<std::uint8_t>;
using ConstPicture = BasicPicture<const std::uint8_t>;

// Bytes in a picture whose rows and planes follow each other without padding; 0 if the format is invalid.
[[nodiscard]] TPC_API std::size_t packed_size(const VideoFormat& format);

// Views `bytes` as such a picture. If they are too few, the view has no planes and the codec refuses it.
[[nodiscard]] TPC_API Picture packed_picture(const VideoFormat& format, std::span<std::uint8_t> bytes);
[[nodiscard]] TPC_API ConstPicture packed_const_picture(const VideoFormat& format, std::span<const std::uint8_t> bytes);

}  // namespace tpc
