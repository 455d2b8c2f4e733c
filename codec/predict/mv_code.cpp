#include "predict/mv_code.h"

#include <algorithm>
#include <utility>

namespace tpc {
namespace {

// 0, 1, -1, 2, -2 … as 0, 1, 2, 3, 4 …
u32 folded(int value) { return static_cast<u32>(value > 0 ? 2 * value - 1 : -2 * value); }

// Only the low 16 bits count, as vectors wrap.
int unfolded(u32 code) { return static_cast<i16>(code % 2 != 0 ? code / 2 + 1 : 0 - code / 2); }

}  // namespace

void write_mvs(const SliceMotion& motion, BitWriter& out) {
  u32 run = 0;
  for (int row = 0; row < motion.rows; ++row) {
    for (int column = 0; column < motion.columns; ++column) {
      const SliceMotion::Neighbours neighbours = motion.neighbours(column, row);
      const MotionVector median = neighbours.median();
      const MotionVector mv = motion.at(column, row);
      if (mv == median) {
        ++run;
        continue;
      }
      out.put_golomb(std::exchange(run, 0));
      const MotionVector other = alternative(neighbours, median);
      if (other != median) out.put(mv == other ? 1 : 0, 1);
      if (mv == other) continue;
      // The differences are not both zero.
      out.put_golomb(folded(mv.x - median.x));
      out.put_golomb(folded(mv.y - median.y) - (mv.x == median.x ? 1 : 0));
    }
  }
  out.put_golomb(run);
}

bool read_mvs(Bytes layer, const SliceMotion& motion) {
  BitReader in(layer);
  u32 run = in.get_golomb();
  for (int row = 0; row < motion.rows; ++row) {
    for (int column = 0; column < motion.columns; ++column) {
      const SliceMotion::Neighbours neighbours = motion.neighbours(column, row);
      const MotionVector median = neighbours.median();
      MotionVector& mv = motion.at(column, row);
      if (run > 0) {
        --run;
        mv = median;
        continue;
      }
      mv = alternative(neighbours, median);
      if (mv == median || in.get(1) == 0) {
        const u32 x = in.get_golomb();
        mv = median.moved(unfolded(x), unfolded(in.get_golomb() + (x == 0 ? 1 : 0)));
      }
      run = in.get_golomb();
    }
  }
  if (in.failed()) std::ranges::fill(motion.all(), MotionVector{});
  return !in.failed();
}

}  // namespace tpc
