// The pair code: compresses a string with few ones, a whole word at a time.
//
// The string is read as pairs of neighbouring bits and replaced by three shorter ones:
//   either: for every pair, whether it has a one. About twice as dense, so it is coded in the same way, until it is
//           dense enough to be written raw.
//   first:  for every pair that has a one, its first bit. Nearly even odds, so it is written raw.
//   second: for every pair whose first bit is one, its second. As sparse as the string, and coded in the same way.
// The split loses nothing, needs no table, and gains where ones come in clusters.
#pragma once

#include "numbers/bit_io.h"
#include "numbers/bit_kernels.h"
#include "runtime/buffer.h"

namespace tpc {

class PairCode {
 public:
  // For strings of at most `max_size` bits.
  PairCode(const BitKernels& kernels, size_t max_size);

  // The most bits that write() takes for a string of `size`.
  static constexpr size_t max_code_size(size_t size) { return 6 * size + 64; }

  // Changes the words of `string`, which have kSpareWords after them.
  void write(const BitWriter& string, BitWriter& out);

  // Returns the size of the string up to its last one, and fills words_for(size) words, which have kSpareWords after
  // them. A size past `max_size` fails the reader.
  size_t read(BitReader& in, size_t max_size, u64* string);

 private:
  void write_node(u64* string, size_t size, size_t ones, u64* scratch, BitWriter& out) const;

  // Both fill words_for(size) words, the last one padded with zeros, and return how many ones they have. They may
  // overwrite kSpareWords after them.
  size_t read_node(BitReader& in, size_t size, u64* scratch, u64* string) const;
  size_t read_raw(BitReader& in, size_t size, u64* string) const;

  const BitKernels& kernels_;
  Buffer<u64> scratch_;
};

}  // namespace tpc
