// Wide gamut and high dynamic range on an sRGB canvas.
#pragma once

#include <algorithm>
#include <array>

#include "common/integers.h"
#include "tpc/picture.h"

namespace tpc::web {

inline constexpr auto opaque = [](u32 red, u32 green, u32 blue) { return red | green << 8 | blue << 16 | 0xFF000000; };

class ToneMap {
 public:
  static constexpr int kBits = 10;

  // Null for video that a canvas shows as it is. Valid until the next call.
  static const ToneMap* of(const Colour& colour);

  u32 operator()(u32 red, u32 green, u32 blue) const {
    const float r = light_[red];
    const float g = light_[green];
    const float b = light_[blue];
    if (!wide_) return opaque(level(r), level(g), level(b));
    // From BT.2020's primaries to BT.709's, as ITU-R BT.2407 gives it.
    return opaque(level(1.6605F * r - 0.5876F * g - 0.0728F * b), level(1.1329F * g - 0.1246F * r - 0.0083F * b),
                  level(1.1187F * b - 0.0182F * r - 0.1006F * g));
  }

 private:
  static constexpr size_t kSteps = 1 << 14;

  [[nodiscard]] u32 level(float light) const {
    return levels_[static_cast<size_t>(std::clamp(light, 0.0F, 1.0F) * (kSteps - 1))];
  }

  int transfer_ = -1;
  bool wide_ = false;
  std::array<float, 1 << kBits> light_{};  // 1 is the canvas's white.
  std::array<u8, kSteps> levels_{};
};

}  // namespace tpc::web
