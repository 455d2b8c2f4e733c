// How much of the heap is in use.
#pragma once

#include <malloc.h>

namespace tpc::test {

inline size_t allocated() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

}  // namespace tpc::test
