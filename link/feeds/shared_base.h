// Rule: the base layer of an encode that several viewers share. Lowering it to a quarter of a viewer's rate costs that
// viewer 4 to 8 dB, and a viewer whose link does not carry it drifts. So it suits the majority, and no single viewer
// can pull it down.
#pragma once

#include <algorithm>
#include <vector>

#include "link/feeds/viewer.h"

namespace tpc::link {

// Rates are in kbit/s. What a viewer wishes is its Viewer::lowest_kbps(), which leaves some room.
class SharedBase {
 public:
  // 0: nobody answers.
  [[nodiscard]] u32 kbps() const { return kbps_; }

  [[nodiscard]] bool carried_by(u32 wish) const { return wish >= kBaseLayerFraction * kbps_; }

  void update(std::vector<u32> wishes) {
    std::ranges::sort(wishes);
    const auto carriers = std::ranges::find_if(wishes, [&](u32 wish) { return carried_by(wish); });
    const auto count = static_cast<size_t>(wishes.end() - carriers);
    if (wishes.empty()) {
      kbps_ = 0;
    } else if (2 * count < wishes.size()) {
      kbps_ = wishes[wishes.size() / 2];
    } else {
      const u32 median = wishes[wishes.size() - count + count / 2];
      kbps_ = std::min(median, std::max(kbps_, static_cast<u32>(std::min(*carriers / kLeastWishAtRise, 2e9))));
    }
  }

 private:
  // It rises only so far that all who carry it still do, with room to spare.
  static constexpr double kLeastWishAtRise = 0.85;

  u32 kbps_ = 0;
};

}  // namespace tpc::link
