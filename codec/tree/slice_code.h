// A slice's one arithmetic code, which holds its motion and then its planes.
#pragma once

#include "tree/contexts.h"

namespace tpc::tree {

// Likely decisions take almost no bits, so a few bytes could keep a decoder busy for long. The format therefore counts
// *work*, and a slice ends when that outruns its bytes. An encoder pads a slice that would.
struct Work {
  static constexpr size_t kOfMotionBlock = 64;
  static constexpr size_t kOfNewsFlag = 2;
  static constexpr size_t kOfBlockPass = 8;  // And one for each coefficient that the pass visits.
  static constexpr size_t kForByte = 256;

  static size_t allowed(size_t samples, size_t bytes) { return samples / 4 + kForByte * bytes; }
  static size_t bytes_for(size_t samples, size_t work) {
    return divide_up(work - std::min(work, samples / 4), kForByte);
  }
};

template <class Coder>
struct SliceCode {
  Coder coder;
  size_t work = 0;
  size_t most_work = 0;  // For a reader.

  // Whether what has been read so far counts. Once false, it stays so.
  [[nodiscard]] bool holds() const {
    if constexpr (Coder::kWrites) {
      return true;
    } else {
      return coder.settled() && work <= most_work;
    }
  }
};

// The top bit first.
template <class Coder>
int code_raw(Coder& coder, int bits, int value) {
  int coded = 0;
  while (bits-- > 0) coded = 2 * coded + (coder.raw_bit((value >> bits & 1) != 0) ? 1 : 0);
  return coded;
}

}  // namespace tpc::tree
